"""The classical discriminants that Peterson, Rufiner and Spies 2017 take as baselines."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.stats import f as f_distribution

from ..arrays import Floats
from ..base import Tuning
from . import options
from .base import EvokedDecoder, Judge
from .covariance import matrix_power
from .flashes import Flashes
from .scatter import Scatter, scatters

_P_ENTER, _P_REMOVE = 0.1, 0.15
# A ridge this small gives the pseudo-inverse's solution, at a tenth of its cost.
_LEAST_SHRINKAGE = 1e-7


def shrunk_solve(covariance: Floats, difference: Floats, shrinkage: float = _LEAST_SHRINKAGE) -> Floats:
    """Solve ((1 − γ)Σ + γνI) w = δ, where ν is the mean variance."""
    shrunk = (1 - shrinkage) * covariance
    shrunk[np.diag_indices(len(shrunk))] += shrinkage * max(covariance.diagonal().mean(), 1e-6)
    return np.asarray(cho_solve(cho_factor(shrunk, overwrite_a=True), difference))


class LDA(EvokedDecoder):
    """`lda`: Fisher's discriminant w = Σ⁺δ, with the total covariance and no regularisation."""

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        weights = [shrunk_solve(scatter.total, scatter.difference) for scatter in scatters(flashes)]
        return np.reshape(weights, (-1, *flashes.shape)), Tuning()


class ShrinkageLDA(EvokedDecoder):
    """`slda`: the within-class covariance is shrunk toward a sphere, by the formula of Ledoit and Wolf."""

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        weights = []
        for scatter in scatters(flashes):
            within, labels = scatter.within, flashes.labels[scatter.members]
            noise = flashes.features[scatter.members]
            for label in (0, 1):
                noise[labels == label] -= noise[labels == label].mean(axis=0)
            shrinkage = ledoit_wolf(within, np.vecdot(noise, noise).astype(float))
            weights.append(shrunk_solve(within, scatter.difference, shrinkage))
        return np.reshape(weights, (-1, *flashes.shape)), Tuning({"shrinkage": shrinkage})


def ledoit_wolf(covariance: Floats, squared_lengths: Floats) -> float:
    """The sampling variance of a covariance over its squared distance from a sphere, at most 1."""
    size = np.square(covariance).sum()
    variance = (np.square(squared_lengths).mean() - size) / len(squared_lengths)
    distance = size - covariance.trace() ** 2 / len(covariance)
    return float(np.clip(variance / max(distance, 1e-30), _LEAST_SHRINKAGE, 1))


@dataclass(kw_only=True, eq=False, repr=False)
class StepwiseLDA(EvokedDecoder):
    """`swlda`: regression on the labels, where features enter at p < 0.1 and leave at p > 0.15.

    Parameters
    ----------
    max_features : the most features; cross-validation may stop at a sixth, a third or two thirds of it
    """

    max_features: int = 60

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        most = options.count("max_features", self.max_features)
        sizes = np.unique(np.ceil(most * np.array([1, 2, 4, 6]) / 6).astype(int))
        weights = [[stepwise(scatter, size) for size in sizes] for scatter in scatters(flashes)]
        return judge.choose("features", sizes, np.reshape(weights, (-1, len(sizes), *flashes.shape)))


def stepwise(scatter: Scatter, most: int) -> Floats:
    """Regression weights on at most `most` features, chosen by partial F tests."""
    covariance, with_labels, n_flashes = scatter.total, scatter.with_labels, int(scatter.members.sum())
    variances = covariance.diagonal()
    chosen: list[int] = []
    # The bound on steps only guards against a cycle.
    for _ in range(10 * min(most, n_flashes) + 1):
        rows = covariance[chosen]
        inverse = np.linalg.inv(rows[:, chosen])
        weights = np.zeros(len(covariance))
        weights[chosen] = inverse @ with_labels[chosen]
        unexplained, freedom = max(1 - weights @ with_labels, 1e-12), n_flashes - len(chosen) - 1
        if len(chosen) > 1:
            losses = weights[chosen] ** 2 / inverse.diagonal()
            if f_distribution.sf(losses.min() / unexplained * freedom, 1, freedom) > _P_REMOVE:
                del chosen[losses.argmin()]
                continue
        if len(chosen) >= most or freedom <= 2:
            break
        fresh = variances - (rows * (inverse @ rows)).sum(axis=0)
        independent = fresh > 1e-6 * variances.mean()
        gains = independent * (with_labels - weights[chosen] @ rows) ** 2 / np.where(independent, fresh, 1)
        ratio = gains.max() / max(unexplained - gains.max(), 1e-12) * (freedom - 1)
        # The first feature enters whatever its p, so that there is a detector.
        if not gains.any() or (chosen and f_distribution.sf(ratio, 1, freedom - 1) > _P_ENTER):
            break
        chosen.append(int(gains.argmax()))
    return weights


@dataclass(kw_only=True, eq=False, repr=False)
class FisherCriterionLDA(EvokedDecoder):
    """`fc-lda`: LDA after the spatial filters with the most between-class variance for their total.

    Parameters
    ----------
    n_filters : the paper takes 2; by default cross-validated from 1 to 4
    """

    n_filters: int | None = None

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        fixed = options.optional_count("n_filters", self.n_filters)
        counts = np.unique(np.minimum([fixed] if fixed else [1, 2, 3, 4], flashes.shape[0]))
        candidates = np.empty((len(flashes.training), len(counts), *flashes.shape))
        for index, scatter in enumerate(scatters(flashes)):
            blocks = scatter.total.reshape(*flashes.shape, *flashes.shape)
            difference = scatter.difference.reshape(flashes.shape)
            whitening = matrix_power(blocks.trace(axis1=1, axis2=3), -0.5)
            filters = np.linalg.svd(whitening @ difference)[0].T @ whitening
            for column, count in enumerate(counts):
                spatial = filters[:count]
                covariance = np.einsum("ac,ctds,bd->atbs", spatial, blocks, spatial, optimize=True)
                response = (spatial @ difference).ravel()
                temporal = shrunk_solve(covariance.reshape(len(response), -1), response)
                candidates[index, column] = spatial.T @ temporal.reshape(count, -1)
        return judge.choose("filters", counts, candidates)
