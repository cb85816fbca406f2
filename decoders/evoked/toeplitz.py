"""Linear discriminants whose noise covariance is block-Toeplitz."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve as solve_linear

from ..arrays import Floats
from ..base import Progress, Tuning
from ..convex import Quadratic, TraceNorm, solve
from . import options
from .base import EvokedDecoder, Judge
from .covariance import check_size, matrix_power
from .electrodes import electrode_counts, forward_selection
from .flashes import Flashes
from .search import TOLERANCE, portion
from .stationary import Moments, calm_weights, estimate_moments, target_neighbours

SHRINKAGES = np.geomspace(1, 1e-3, 4)

_OCTAVES = np.linspace(1, -2, 7)  # around the strength that is usually best
_SHRINKAGE = 0.03
_WHITENING_RIDGE = 0.02
_MOST_TEMPORAL_FILTERS = 32


class ToeplitzLDA(EvokedDecoder):
    """`toeplitz-lda`: solves Σw = δ, for the difference δ of the class means and a block-Toeplitz Σ.

    Sosulski and Tangermann 2022, arXiv:2202.02001. The shrinkage of Σ is cross-validated.
    """

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        check_size(flashes.shape)
        identity = np.eye(flashes.shape[1])
        candidates = np.empty((len(flashes.training), len(SHRINKAGES), *flashes.shape))
        for index, moments in enumerate(estimate_moments(flashes, np.ones(len(flashes.labels)))):
            for column, shrinkage in enumerate(SHRINKAGES):
                covariance = moments.covariance(identity, shrinkage)
                weights = solve_linear(covariance, moments.response.ravel(), assume_a="pos")
                candidates[index, column] = weights.reshape(flashes.shape)
            flashes.examples.progress((index + 1) / len(candidates))
        return judge.choose("shrinkage", SHRINKAGES, candidates)


@dataclass(kw_only=True, eq=False, repr=False)
class DualSpectralToeplitz(EvokedDecoder):
    """`ds-toeplitz`: minimises ½ wᵀΣw − wᵀδ + λ‖W‖_*, the Toeplitz discriminant with a trace norm.

    W acts on spatially whitened epochs in the basis of `temporal_prior`. Noisy flashes count less in δ and
    Σ, and the responses to neighbouring targets are taken out of Σ. λ is cross-validated, in units of the
    largest singular value that noise alone would give δ.

    Parameters
    ----------
    max_rank : at most this many pairs of a spatial and a temporal filter
    max_channels : use at most this many electrodes
    """

    max_rank: int = 8
    max_channels: int | None = None

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        limit = options.optional_count("max_channels", self.max_channels)
        max_rank = options.count("max_rank", self.max_rank)
        temporal = temporal_prior(flashes, self._times(flashes.shape[1]))
        check_size((flashes.shape[0], temporal.shape[1]))
        moments, progress = self._moments(flashes), flashes.examples.progress

        def fit(electrodes: list[Floats], progress: Progress) -> tuple[Floats, Tuning]:
            factors = usual_strength(len(electrodes[0])) * 2**_OCTAVES
            candidates = []
            for each, chosen in zip(moments, electrodes, strict=True):
                problem = LowRankProblem(each, whiten(flashes.spatial, chosen), temporal)
                candidates.append(problem.solve(each.response, factors, max_rank))
                progress(len(candidates) / len(moments))
            return judge.choose("strength", factors, np.array(candidates), doubts=2 * _OCTAVES**2)

        every = np.eye(flashes.shape[0])
        if limit is None:
            return fit([every] * len(moments), progress)
        counts = electrode_counts(flashes.shape[0], limit)
        orders = [every[forward_selection(each, temporal)] for each in moments]
        fits = [
            fit([order[:count] for order in orders], portion(progress, index, len(counts)))
            for index, count in enumerate(counts)
        ]
        ratings = judge.rate(np.stack([weights for weights, _ in fits], axis=1))
        best = int(ratings[counts <= limit].argmax())
        weights, tuning = fits[best]
        curve = judge.curve("electrodes", counts, ratings, best)
        return weights, Tuning({**tuning.chosen, "electrodes": curve.chosen}, (*tuning.curves, curve))

    def _moments(self, flashes: Flashes) -> list[Moments]:
        seconds = float(np.ptp(self._times(flashes.shape[1])))
        neighbours = target_neighbours(flashes.labels, flashes.examples.onsets, seconds)
        return estimate_moments(flashes, calm_weights(flashes), neighbours)


def whiten(covariance: Floats, electrodes: Floats) -> Floats:
    """Spatial filters that whiten the channels picked by these rows of the identity."""
    return matrix_power(electrodes @ covariance @ electrodes.T, -0.5, _WHITENING_RIDGE) @ electrodes


def temporal_prior(flashes: Flashes, times: Floats) -> Floats:
    """A basis `(n_times, n_filters)` in which plausible temporal filters have small coefficients.

    Those are smooth over 20 ms, and largest some 0.35 s after the flash. Both preferences are mild.
    """
    smooth = np.exp(-0.5 * ((times - times[:, None]) / 0.02) ** 2) + 0.02 * np.eye(len(times))
    envelope = 0.1 + np.exp(-0.5 * ((times - 0.35) / 0.27) ** 2)
    values, vectors = np.linalg.eigh(smooth)
    # Leaving out the roughest filters bounds the cost at high sampling rates.
    basis = (vectors * np.sqrt(values))[:, -_MOST_TEMPORAL_FILTERS:]
    basis = envelope[:, None] * (matrix_power(flashes.temporal, -0.125, ridge=1e-2) @ basis)
    return np.asarray(basis / np.linalg.norm(basis, 2))


def usual_strength(n_channels: int) -> float:
    """The more channels, the more of δ's components are noise."""
    return 0.17 * float(np.sqrt(n_channels))


class LowRankProblem:
    """½ wᵀΣw − wᵀδ + λ‖W‖_* of one training set, on the features `spatial @ epoch @ temporal`."""

    def __init__(self, moments: Moments, spatial: Floats, temporal: Floats) -> None:
        self._spatial, self._temporal = spatial, temporal
        self._shape = len(spatial), temporal.shape[1]
        self._covariance = moments.mix(spatial).covariance(temporal, _SHRINKAGE).astype(np.float32)
        error = np.sqrt(self._covariance.diagonal().mean() * moments.uncertainty)
        self._noise = error * np.sqrt(self._shape).sum()

    def solve(self, responses: Floats, factors: Floats, max_rank: int) -> Floats:
        """Weights `(n, n_channels, n_times)` for each factor of λ, with its own δ or one for all."""
        vectors = np.broadcast_to(self._spatial @ responses @ self._temporal, (len(factors), *self._shape))
        # However weak the response, its strongest component stays.
        strengths = np.minimum(factors * self._noise, 0.9 * np.linalg.norm(vectors, 2, axis=(1, 2)))
        smooth = Quadratic(self._covariance, vectors.reshape(len(factors), -1))
        solved = solve(smooth, TraceNorm([self._shape]), strengths, np.arange(len(factors)), None, TOLERANCE)
        return (
            self._spatial.T
            @ truncate(solved.parameters.reshape(-1, *self._shape), max_rank)
            @ self._temporal.T
        )


def truncate(weights: Floats, max_rank: int) -> Floats:
    """Keep the leading components, and none under a hundredth of the first."""
    left, values, right = np.linalg.svd(weights.astype(float), full_matrices=False)
    kept = (values > 0.01 * values[..., :1]) & (np.arange(values.shape[-1]) < max_rank)
    return np.asarray((left * (values * kept)[..., None, :]) @ right)
