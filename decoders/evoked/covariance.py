"""Covariances of centred epochs `(n_flashes, n_channels, n_times)`, and whitening by them."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..errors import BcidError

_CHUNK = 512
_MOST_FEATURES = 8192


def check_size(shape: tuple[int, int]) -> None:
    """Refuse epochs whose full covariance would take gigabytes."""
    if shape[0] * shape[1] > _MOST_FEATURES:
        raise BcidError(
            f"Epochs of {shape[0]} channels by {shape[1]} samples have over {_MOST_FEATURES} values, too "
            "many for this decoder. Lower epoch_rate (32 Hz is enough for a P300), or use fewer channels."
        )


def chunks(n_flashes: int) -> Iterator[slice]:
    """Slices small enough that temporary copies of them cost no memory to speak of."""
    return (slice(first, first + _CHUNK) for first in range(0, n_flashes, _CHUNK))


def spatial_covariance(epochs: Floats) -> Floats:
    """`(n_channels, n_channels)`, pooled over flashes and times."""
    total = np.zeros((epochs.shape[1],) * 2)
    for part in chunks(len(epochs)):
        signals = epochs[part].transpose(1, 0, 2).astype(float, order="C").reshape(len(total), -1)
        total += signals @ signals.T
    return np.asarray(total / (len(epochs) * epochs.shape[2]))


def temporal_covariance(epochs: Floats) -> Floats:
    """`(n_times, n_times)`, pooled over flashes and channels."""
    return spatial_covariance(epochs.mT)


def matrix_power(covariance: Floats, power: float, ridge: float = 1e-4) -> Floats:
    """A negative power of a covariance, which may be singular.

    Directions without signal, left by flat, duplicated or average-referenced channels, map to zero.
    `ridge` times the mean variance is added to the others.
    """
    values, vectors = np.linalg.eigh(covariance)
    alive = values > 1e-9 * values[-1]
    kept = vectors[:, alive] * (np.diag(covariance) > 0)[:, None]
    return np.asarray(kept * (values[alive] + ridge * values.mean()) ** power @ kept.T)


def transform(epochs: Floats, spatial: Floats, temporal: Floats) -> Floats:
    """`spatial @ epoch @ temporal` for each epoch, flattened, in float32."""
    left, right = spatial.astype(np.float32), temporal.astype(np.float32)
    features = np.empty((len(epochs), len(left), right.shape[1]), dtype=np.float32)
    for part in chunks(len(epochs)):
        features[part] = left @ epochs[part] @ right
    return features.reshape(len(epochs), -1)
