"""Training flashes, made ready for any method: scaled, tamed and split into folds.

Methods work on training sets: one for each fold, which leaves that fold out, then one of all flashes.
Their weights are `(n_sets, n_channels, n_times)`, or `(n_sets, n_candidates, n_channels, n_times)`.
"""

from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..base import Examples
from ..errors import BcidError
from .covariance import chunks, matrix_power, spatial_covariance, temporal_covariance
from .folds import assign_folds

# A sample of all channels is cut back to this many times the usual Mahalanobis length.
_LONGEST = 2.0
_FLAT = 1e-7


class Flashes:
    """`epochs` are float32, centred, and in units of each channel's median absolute value."""

    def __init__(self, examples: Examples, folds: Ints | None = None) -> None:
        self.examples, self.labels = examples, examples.labels
        self.folds = assign_folds(examples.labels, examples.groups) if folds is None else folds
        self.training: Bools = self.folds != np.arange(self.folds.max() + 2)[:, None]
        self.shape: tuple[int, int] = examples.epochs.shape[1:]
        sample = examples.epochs[:: len(self.labels) // 2000 + 1]
        centre = np.median(sample, axis=(0, 2))[:, None]
        self.gains = _gains(sample - centre)
        self.epochs: Floats = np.empty(examples.epochs.shape, dtype=np.float32)
        # A mean keeps channels that sum to zero doing so, which a median does not.
        ordinary = np.abs((sample - centre) * self.gains[:, None]).max(axis=(1, 2))
        centre = sample[ordinary <= np.median(ordinary)].mean(axis=(0, 2), dtype=float)[:, None]
        for part in chunks(len(self.labels)):
            self.epochs[part] = (examples.epochs[part] - centre) * self.gains[:, None]
        _tame(self.epochs)
        mean = self.epochs.mean(axis=0, dtype=float)
        self.epochs -= mean.astype(np.float32)
        self._mean = mean + centre * self.gains[:, None]

    @property
    def features(self) -> Floats:
        return self.epochs.reshape(len(self.epochs), -1)

    @cached_property
    def spatial(self) -> Floats:
        return spatial_covariance(self.epochs)

    @cached_property
    def temporal(self) -> Floats:
        return temporal_covariance(self.epochs)

    def standardise(self, weights: Floats) -> Floats:
        """Scale weights to scores of about unit variance on new flashes, so that all sets agree."""
        variance = ((self.spatial @ weights) * (weights @ self.temporal)).sum(axis=(-2, -1), keepdims=True)
        variance /= self.temporal.diagonal().mean()
        return np.asarray(weights / np.sqrt(np.where(variance > 0, variance, 1)))

    def for_raw(self, weights: Floats) -> tuple[Floats, Floats]:
        """Standardised weights and their bias, for epochs as they came."""
        standard = self.standardise(weights)
        return standard * self.gains[:, None], -(standard * self._mean).sum(axis=(-2, -1))

    def held_out(self, candidates: Floats) -> Floats:
        """Out-of-fold scores `(n_candidates, n_flashes)`, of the untamed epochs that decoding sees."""
        scores = np.empty((candidates.shape[1], len(self.labels)))
        for fold, of_fold in enumerate(candidates[:-1]):
            weights, bias = self.for_raw(of_fold)
            members = np.flatnonzero(self.folds == fold)
            for part in chunks(len(members)):
                epochs = self.examples.epochs[members[part]].reshape(-1, weights[0].size)
                scores[:, members[part]] = weights.reshape(len(weights), -1) @ epochs.T + bias[:, None]
        return scores


def _gains(deviations: Floats) -> Floats:
    """One over each channel's median absolute deviation; zero for a flat channel."""
    scale = np.median(np.abs(deviations), axis=(0, 2)).astype(float)
    if not scale.any():
        raise BcidError(
            "Every channel is flat for most of the recording. Check the electrodes, then record again."
        )
    alive = scale > _FLAT * scale.max()
    return np.asarray(alive / np.where(alive, scale, 1))


def _tame(epochs: Floats) -> None:
    """Shorten outlying samples in place. Unlike clipping, this keeps their direction across channels."""
    sample = epochs[:: len(epochs) // 1000 + 1]
    # The first pass keeps artifacts out of the covariance by which the second one finds them.
    whitening = np.eye(epochs.shape[1], dtype=np.float32)
    calm = sample * _shortening(whitening @ sample, _usual_length(sample))
    whitening = matrix_power(spatial_covariance(calm), -0.5).astype(np.float32)
    usual = _usual_length(whitening @ sample)
    for part in chunks(len(epochs)):
        epochs[part] *= _shortening(whitening @ epochs[part], usual)


def _usual_length(epochs: Floats) -> float:
    return float(np.quantile(np.linalg.norm(epochs, axis=1), 0.5))


def _shortening(epochs: Floats, usual: float) -> Floats:
    # With few channels, ordinary lengths vary more.
    longest = usual * _LONGEST * max(1, (8 / epochs.shape[1]) ** 0.4)
    return np.asarray(longest / np.maximum(np.linalg.norm(epochs, axis=1, keepdims=True), longest))
