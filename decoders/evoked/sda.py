"""Sparse discriminant analysis (Peterson, Rufiner and Spies 2017)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import Floats, Ints
from ..base import Tuning
from ..convex import L1Norm, Quadratic, critical_strength, solve_path
from . import options
from .base import EvokedDecoder, Judge
from .flashes import Flashes
from .scatter import Scatter, scatters

RIDGES = np.array([0.1, 0.001])  # λ₂, for features of unit variance

_BINS = 8


@dataclass(kw_only=True, eq=False, repr=False)
class SparseDA(EvokedDecoder):
    """`sda`: minimises ‖Yθ − Xβ‖²/n + λ₁‖D₁β‖₁ + λ₂‖D₂β‖², with D₁ = D₂ = I and standardised features.

    With two classes the optimal scores Yθ are the labels at zero mean and unit variance, so the paper's
    alternation ends after one step.

    Parameters
    ----------
    selection : "cv" cross-validates λ₁ and λ₂; "residual" takes the least training residual, as the paper
    max_share : under "residual", the largest share of the features that may be used
    """

    # λ₁, as fractions of the value at which all weights are zero.
    _fractions: ClassVar[Floats] = np.geomspace(0.7, 0.015, 10)

    selection: str = "cv"
    max_share: float = 0.2

    def _anisotropy(self, flashes: Flashes, scatter: Scatter) -> tuple[Floats, Floats]:
        """The diagonals of D₁ and D₂."""
        return np.ones(len(scatter.total)), np.ones(len(scatter.total))

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        by_residual = options.choice("selection", self.selection, ("cv", "residual")) == "residual"
        most = options.number("max_share", self.max_share, 0, 1) * flashes.features.shape[1]
        grids, least = [], []
        for scatter in scatters(flashes):
            costs = self._anisotropy(flashes, scatter)
            grid = np.vstack([elastic_net_path(scatter, *costs, ridge, self._fractions) for ridge in RIDGES])
            residuals = np.vecdot(grid, grid @ scatter.total - 2 * scatter.with_labels)
            sizes = np.count_nonzero(grid, axis=1)
            least.append(int(np.where(sizes <= max(most, sizes.min()), residuals, np.inf).argmin()))
            grids.append(grid.reshape(-1, *flashes.shape))
        candidates = np.array(grids)
        ratings = judge.rate(candidates)
        picks = least if by_residual else [int(ratings.argmax())] * len(grids)
        weights = candidates[np.arange(len(grids)), picks]
        row, column = divmod(picks[-1], len(self._fractions))
        curve = judge.curve("strength", self._fractions, ratings.reshape(len(RIDGES), -1)[row], column)
        used = float(np.count_nonzero(weights[-1]))
        return weights, Tuning(
            {"strength": curve.chosen, "ridge": float(RIDGES[row]), "features": used}, (curve,)
        )


class GeneralizedSparseDA(SparseDA):
    """`gsda`: as `sda`, with D₁ and D₂ that spare the features whose two classes differ most.

    With cᵢ the geometric mean of the J-divergences over that of feature i, and αᵢ = (max c − cᵢ) / (max c −
    min c): D₁ = diag(1 − αᵢ + αᵢcᵢ) and D₂ = diag(cᵢ).
    """

    # The best feature costs so little that the others enter at far smaller fractions.
    _fractions = np.geomspace(0.3, 0.002, 10)

    def _anisotropy(self, flashes: Flashes, scatter: Scatter) -> tuple[Floats, Floats]:
        divergence = j_divergence(flashes.features[scatter.members], flashes.labels[scatter.members])
        alive = scatter.total.diagonal() > 0
        logs = np.log(divergence + 1e-6)
        costs = np.where(alive, np.exp(logs[alive].mean() - logs), 1)
        relevance = (costs.max() - costs) / (np.ptp(costs) or 1)
        return 1 - relevance + relevance * costs, costs


def j_divergence(features: Floats, labels: Ints) -> Floats:
    """The mean of the two Kullback-Leibler divergences between the classes' histograms, for each feature."""
    # Bins of equal counts waste none on the tails, and half a count each keeps the logarithms finite.
    edges = np.quantile(features, np.arange(1, _BINS) / _BINS, axis=0)
    shares = []
    for members in (features[labels == 0], features[labels == 1]):
        below = np.array([(members <= edge).sum(axis=0) for edge in edges])
        counts = np.diff(below, axis=0, prepend=0, append=len(members)) + 0.5
        shares.append(counts / counts.sum(axis=0))
    return np.asarray(((shares[0] - shares[1]) * np.log(shares[0] / shares[1])).sum(axis=0) / 2)


def elastic_net_path(
    scatter: Scatter, first: Floats, second: Floats, ridge: float, fractions: Floats
) -> Floats:
    """Weights `(n_fractions, n_features)` for the unstandardised features, given D₁, D₂ and λ₂."""
    spread = np.sqrt(np.where(scatter.total.diagonal() > 0, scatter.total.diagonal(), 1))
    # In units that give the quadratic a diagonal of ones, a large entry of D₂ does not shorten every step.
    unit = np.sqrt(1 + ridge * second**2)
    scale = spread * unit
    matrix = (scatter.total / np.outer(scale, scale)).astype(np.float32)
    np.fill_diagonal(matrix, 1)
    smooth = Quadratic(matrix, (scatter.with_labels / scale)[None])
    penalty = L1Norm((first / unit)[None])
    path = solve_path(smooth, penalty, critical_strength(smooth, penalty) * fractions, wave=len(fractions))
    return np.asarray(path.weights[0, :, 0] / scale)
