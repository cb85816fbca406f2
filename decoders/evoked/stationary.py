"""The response to a target, and the noise around it as a stationary process.

If the noise is stationary, its covariance between two times depends only on their lag: it is
block-Toeplitz (Sosulski and Tangermann 2022, arXiv:2202.02001), with T blocks to estimate instead of T².
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..arrays import Floats, Ints
from .covariance import chunks, matrix_power
from .flashes import Flashes

_MOST_NEIGHBOURS = 12


@dataclass(frozen=True, eq=False)
class Moments:
    """Of one training set."""

    response: Floats  # (n_channels, n_times): the targets' mean less the non-targets'
    lags: Floats  # (2 n_times − 1, n_channels, n_channels): (1/T) Σₜ cov(xₜ, xₜ₊d), for d from 1 − T
    uncertainty: float  # the response's error has about this times the noise's covariance

    def mix(self, spatial: Floats) -> "Moments":
        """The moments of `spatial @ epoch`."""
        return Moments(spatial @ self.response, spatial @ self.lags @ spatial.T, self.uncertainty)

    def covariance(self, temporal: Floats, shrinkage: float) -> Floats:
        """Of the flattened `epoch @ temporal`, with white noise of `shrinkage` times the variance added."""
        (n_times, n_filters), n_channels = temporal.shape, len(self.response)
        lags = self.lags.copy()
        lags[n_times - 1] += (shrinkage * lags[n_times - 1].diagonal().mean() or 1) * np.eye(n_channels)
        padded = np.pad(temporal, ((n_times - 1, n_times - 1), (0, 0)))
        overlaps = np.array([temporal.T @ padded[lag : lag + n_times] for lag in range(len(lags))])
        blocks = np.tensordot(lags, overlaps, axes=(0, 0))
        return blocks.transpose(0, 2, 1, 3).reshape(n_channels * n_filters, -1)


def estimate_moments(flashes: Flashes, weights: Floats, neighbours: Floats | None = None) -> list[Moments]:
    """The moments of each training set, with a weight for each flash.

    The noise is what is left after regressing the epochs on their labels and on `neighbours`. Every sum
    is taken once for each fold; the sets then add those up.
    """
    classes = np.eye(2)[flashes.labels]
    design = classes if neighbours is None else np.hstack([classes, neighbours])
    n_folds, (n_channels, n_times) = len(flashes.training) - 1, flashes.shape
    products = np.zeros((n_folds, 2 * n_times - 1, n_channels, n_channels))
    projections = np.zeros((n_folds, design.shape[1], n_channels * n_times))
    for fold in range(n_folds):
        members = np.flatnonzero(flashes.folds == fold)
        for part in (members[chunk] for chunk in chunks(len(members))):
            products[fold] += _lagged_products(flashes.epochs[part] * np.sqrt(weights[part, None, None]))
            projections[fold] += (design[part].T * weights[part]) @ flashes.features[part]

    moments = []
    for index, members in enumerate(flashes.training):
        folds, shares = np.arange(n_folds) != index, weights * members
        projection, totals = projections[folds].sum(axis=0), shares @ classes
        explained = matrix_power((design.T * shares) @ design, -0.5, ridge=0) @ projection
        noise = products[folds].sum(axis=0) - _lagged_products(explained.reshape(-1, *flashes.shape))
        response = (projection[1] / totals[1] - projection[0] / totals[0]).reshape(flashes.shape)
        uncertainty = float((1 / classes[members].sum(axis=0)).sum())
        moments.append(Moments(response, noise / (shares.sum() * n_times), uncertainty))
    return moments


def _lagged_products(epochs: Floats) -> Floats:
    """Σ over flashes and t of xₜ xₜ₊dᵀ, for each lag d, by way of the cross-spectrum."""
    n_times = epochs.shape[2]
    length = fft.next_fast_len(2 * n_times - 1, real=True)
    spectra = np.ascontiguousarray(fft.rfft(epochs, length).T)
    return np.asarray(fft.irfft(spectra.conj() @ spectra.mT, length, axis=0)[np.arange(1 - n_times, n_times)])


def calm_weights(flashes: Flashes) -> Floats:
    """Weigh each flash by the inverse of its whitened power, so that noisy stretches count less."""
    whitening = matrix_power(flashes.spatial, -0.5, ridge=0.02).astype(np.float32)
    parts = chunks(len(flashes.labels))
    power = np.concatenate([np.square(whitening @ flashes.epochs[part]).mean(axis=(1, 2)) for part in parts])
    usual = float(np.median(power)) or 1.0
    # The cap keeps a dropout, which has no power at all, from counting most.
    return np.asarray(usual / np.maximum(power.astype(float), usual / 2))


def target_neighbours(labels: Ints, onsets: Floats | None, seconds: float) -> Floats | None:
    """`(n_flashes, n_lags)`: whether a target came 1, 2, … flashes earlier or later, within `seconds`."""
    if onsets is None or not np.isfinite(onsets).all():
        return None
    interval = float(np.median(np.diff(onsets)))
    if interval <= 0:
        return None
    # Short calibrations have too few flashes to spare for many regressors.
    reach = int(min(seconds / interval, _MOST_NEIGHBOURS, len(labels) / 20))
    steps = np.r_[-reach:0, 1 : reach + 1]
    targets, centres = np.sort(onsets[labels == 1]), onsets[:, None] + steps * interval
    before, after = (np.searchsorted(targets, centres + edge * interval) for edge in (-0.5, 0.5))
    return np.asarray(after > before, dtype=float)
