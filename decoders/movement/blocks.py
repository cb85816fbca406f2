"""The blocks of the augmented input matrix (Tomioka and Müller 2010, NeuroImage, equation 7)."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..epoching import Band
from ..form import Pairs, Powers
from .covariance import covariances, matrix_power, signal_basis, tamed_band
from .slow import slow_basis

# Components this much smaller than a block's largest are the solver's rounding errors.
_NEGLIGIBLE = 1e-4


def _normaliser(matrices: Floats) -> float:
    """1/η, where η² is the total variance of the block's elements: no block wins by its size or power."""
    return 1 / (float(np.sqrt(matrices.var(axis=0).sum())) or 1.0)


@dataclass(frozen=True, eq=False)
class FirstOrderBlock:
    """Σ_s^(−1/4) X Σ_t^(−1/4) / η for each trial X, which is `spatial @ X @ temporal`."""

    band: int
    matrices: Floats  # (n_trials, n_rows, n_columns)
    spatial: Floats
    temporal: Floats

    @classmethod
    def of(cls, epochs: Floats, index: int, band: Band, rate: float) -> "FirstOrderBlock":
        trials = tamed_band(epochs, index)
        spatial, temporal = signal_basis(trials), slow_basis(trials, band, rate)
        signals = spatial @ (trials - trials.mean(axis=0)) @ temporal
        spatial = matrix_power(np.tensordot(signals, signals, ((0, 2), (0, 2))), -0.25) @ spatial
        temporal = temporal @ matrix_power(np.tensordot(signals, signals, ((0, 1), (0, 1))), -0.25)
        matrices = spatial @ trials @ temporal
        scale = _normaliser(matrices)
        return cls(index, scale * matrices, spatial, scale * temporal)

    def weighted(self, factor: float) -> "FirstOrderBlock":
        return replace(self, matrices=factor * self.matrices, temporal=factor * self.temporal)

    def term(self, weights: Floats) -> Pairs:
        """The filters whose outputs are ⟨weights, block⟩, for weights `(n_outputs, n_rows, n_columns)`."""
        left, values, _ = np.linalg.svd(np.hstack(list(weights)), full_matrices=False)
        kept = left[:, : max(1, np.sum(values > _NEGLIGIBLE * values[0]))].T
        return Pairs(self.band, kept @ self.spatial, kept @ weights @ self.temporal.T)


@dataclass(frozen=True, eq=False)
class CovarianceBlock:
    """Σ^(−1/2) cov(X) Σ^(−1/2) / η for each trial X, which is the covariance of `spatial @ X`."""

    band: int
    matrices: Floats
    spatial: Floats

    @classmethod
    def of(cls, epochs: Floats, index: int) -> "CovarianceBlock":
        trials = tamed_band(epochs, index)
        basis = signal_basis(trials)
        each = covariances(basis @ trials)
        whitener = matrix_power(each.mean(axis=0), -0.5)
        matrices = whitener @ each @ whitener
        scale = _normaliser(matrices)
        return cls(index, scale * matrices, np.sqrt(scale) * whitener @ basis)

    def term(self, weights: Floats) -> Powers:
        """⟨W, cov(X)⟩ = Σₖ λₖ var(uₖᵀX): each eigenvector of W is a spatial filter."""
        values, vectors = np.linalg.eigh((weights + weights.swapaxes(1, 2)) / 2)
        sizes = np.abs(values)
        output, index = np.nonzero(sizes > _NEGLIGIBLE * sizes.max()) if sizes.any() else ([0], [0])
        gains = np.eye(len(weights))[:, output] * values[output, index]
        spatial = vectors[output, :, index] @ self.spatial
        return Powers(self.band, spatial, np.ones((len(spatial), 1, 1)), gains, log=False)
