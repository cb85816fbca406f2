"""Covariance matrices of trials, and functions of them."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..errors import BcidError

# A channel this much weaker than the strongest, in amplitude, holds only the filter's rounding errors.
_FLAT = 1e-7
# A direction with this share of the mean variance is the trace of a reference or of a duplicate.
_EMPTY = 1e-7


def centred(trials: Floats) -> Floats:
    return np.asarray(trials - trials.mean(axis=-1, keepdims=True))


def covariances(trials: Floats) -> Floats:
    """`(n_trials, n_channels, n_channels)` from `(n_trials, n_channels, n_times)`."""
    signals = centred(trials)
    return np.asarray(signals @ signals.swapaxes(-1, -2) / trials.shape[-1])


def matrix_function(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    """Apply a function to the eigenvalues of symmetric matrices `(..., n, n)`."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2))


def matrix_power(matrix: Floats, power: float) -> Floats:
    """A power of a covariance matrix that leaves out its empty directions."""
    values, vectors = np.linalg.eigh(matrix)
    kept = values > _EMPTY * max(values.mean(), 0)
    return np.asarray((vectors[:, kept] * values[kept] ** power) @ vectors[:, kept].T)


def shrink(matrices: Floats, amount: float) -> Floats:
    """(1 − amount) Σ + amount (tr Σ / n) I, for matrices `(..., n, n)`."""
    n = matrices.shape[-1]
    level = np.trace(matrices, axis1=-2, axis2=-1)[..., None, None] / n
    return np.asarray((1 - amount) * matrices + amount * level * np.eye(n))


def channel_scales(trials: Floats) -> Floats:
    """The factor that brings each channel to a typical variance of 1, or 0 for a flat channel."""
    spreads = trials.std(axis=-1)
    # The upper quartile ignores a few artefacts, and a channel that was dead for half of the recording.
    typical = np.quantile(spreads, 0.75, axis=0)
    alive = typical > _FLAT * typical.max()
    if not alive.any():
        raise BcidError("Most trials are flat. Check the electrodes and the amplifier, then record again.")
    return np.asarray(np.divide(1, typical, out=np.zeros_like(typical), where=alive))


def signal_basis(trials: Floats) -> Floats:
    """`(rank, n_channels)`: scales the channels alike, then drops the directions that hold no signal.

    Flat and duplicated channels and an average reference leave such directions. The rest is a rotation,
    so shrinking toward the identity in this basis is shrinking toward uncorrelated channels.
    """
    scales = channel_scales(trials)
    each = covariances(trials * scales[:, None])
    values, vectors = np.linalg.eigh(
        np.tensordot(artefact_weights(np.trace(each, axis1=1, axis2=2)), each, 1)
    )
    return np.asarray(vectors[:, values > _EMPTY * values.mean()].T * scales)


def artefact_weights(power: Floats) -> Floats:
    """Weights under which no trial's power counts for more than twice the upper quartile."""
    limit = 2 * np.quantile(power, 0.75) + 1e-300
    return np.asarray(limit / np.maximum(power, limit))


def tamed_band(epochs: Floats, band: int) -> Floats:
    """One band's trials, with artefacts scaled down: without a logarithm, one of them could rule a fit."""
    trials = np.ascontiguousarray(epochs[..., band])
    weights = artefact_weights(trials.var(axis=-1) @ channel_scales(trials) ** 2)
    level = np.median(trials.mean(axis=-1), axis=0)[
        :, None
    ]  # an electrode's offset is no part of an artefact
    return np.asarray(level + (trials - level) * np.sqrt(weights)[:, None, None])
