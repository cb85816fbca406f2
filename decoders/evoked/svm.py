"""Large-margin detectors with mixed norms (Flamary et al. 2014, Comput. Math. Methods Med. 317056)."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..base import Progress, Tuning
from ..convex import (
    EmpiricalLoss,
    GroupNorm,
    L1Norm,
    Penalty,
    Restricted,
    Ridge,
    SquaredHinge,
    critical_strength,
)
from . import options
from .base import EvokedDecoder, Judge
from .flashes import Flashes
from .search import Search, portion, search_strength
from .sparse_search import within_limit

# Of `critical_strength`.
SPARSE_FRACTIONS = np.geomspace(0.85, 0.008, 12)
RIDGE_FRACTIONS = np.geomspace(30, 0.003, 9)
INNER_NORMS = (2.0, 5 / 3, 4 / 3, 1.0)

_BARRED = 1e6  # the cost of an electrode that the first fit dropped


def mixed_norm(shape: tuple[int, int], q: float) -> Penalty:
    return L1Norm() if q == 1 else GroupNorm(shape, q=q)


class _Problem:
    """The squared hinge of each training set, to be searched with any penalty."""

    def __init__(self, flashes: Flashes, judge: Judge) -> None:
        self.shape, self._judge = flashes.shape, judge
        self._smooth = EmpiricalLoss(flashes.features, SquaredHinge(flashes.labels), flashes.training)

    def search(self, penalty: Penalty, progress: Progress, fractions: Floats = SPARSE_FRACTIONS) -> Search:
        return search_strength(
            self._smooth,
            penalty,
            critical_strength(self._smooth, penalty) * fractions,
            lambda weights: weights.reshape(*weights.shape[:-1], *self.shape),
            self._judge,
            progress,
        )


@dataclass(kw_only=True, eq=False, repr=False)
class MixedNormSVM(EvokedDecoder):
    """Minimises the mean of max(0, 1 − y(⟨W, X⟩ + b))² + λΩ(W).

    Parameters
    ----------
    max_channels : use at most this many electrodes
    """

    max_channels: int | None = None

    def _select(self, problem: _Problem, progress: Progress) -> tuple[Search, dict[str, float]]:
        """The path that orders the electrodes, and what was chosen beside its strength."""
        raise NotImplementedError

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        limit = options.optional_count("max_channels", self.max_channels)
        problem, progress = _Problem(flashes, judge), flashes.examples.progress
        search, chosen = self._select(problem, portion(progress, 0, 2) if limit else progress)
        weights, tuning = within_limit(
            search,
            limit,
            lambda allowed: problem.search(
                Restricted(Ridge(), allowed), portion(progress, 1, 2), RIDGE_FRACTIONS
            ),
            judge,
        )
        return weights, replace(tuning, chosen={**tuning.chosen, **chosen})


class SVM(MixedNormSVM):
    """`svm`: Ω = ‖W‖². That drops no electrode, so under a limit they are chosen as by `gsvm-2`."""

    def _select(self, problem: _Problem, progress: Progress) -> tuple[Search, dict[str, float]]:
        limit = options.optional_count("max_channels", self.max_channels)
        if limit and limit < problem.shape[0]:
            return problem.search(GroupNorm(problem.shape), progress), {}
        return problem.search(Ridge(), progress, RIDGE_FRACTIONS), {}


class L1SVM(MixedNormSVM):
    """`svm-l1`: Ω = ‖W‖₁, which drops single weights."""

    def _select(self, problem: _Problem, progress: Progress) -> tuple[Search, dict[str, float]]:
        return problem.search(L1Norm(), progress), {}


class GroupSVM(MixedNormSVM):
    """`gsvm-2`: Ω = Σ ‖W_g‖₂ over the electrodes g."""

    def _select(self, problem: _Problem, progress: Progress) -> tuple[Search, dict[str, float]]:
        return problem.search(GroupNorm(problem.shape), progress), {}


@dataclass(kw_only=True, eq=False, repr=False)
class GroupQSVM(MixedNormSVM):
    """`gsvm-q`: Ω = Σ ‖W_g‖_q.

    Parameters
    ----------
    q : from 1 to 2; by default cross-validated among `INNER_NORMS`
    """

    q: float | None = None

    def _select(self, problem: _Problem, progress: Progress) -> tuple[Search, dict[str, float]]:
        tried = INNER_NORMS if self.q is None else (_inner_norm(self.q),)
        searches = {
            q: problem.search(mixed_norm(problem.shape, q), portion(progress, index, len(tried)))
            for index, q in enumerate(tried)
        }
        q = max(searches, key=lambda q: searches[q].ratings.max())
        return searches[q], {"q": q}


@dataclass(kw_only=True, eq=False, repr=False)
class AdaptiveGroupSVM(MixedNormSVM):
    """`gsvm-a`: Ω = Σ ‖W_g‖_q / ‖V_g‖_q, where V is a first, unweighted fit to the same training set.

    Parameters
    ----------
    q : from 1 to 2
    """

    q: float = 2.0

    def _select(self, problem: _Problem, progress: Progress) -> tuple[Search, dict[str, float]]:
        q = _inner_norm(self.q)
        first = problem.search(mixed_norm(problem.shape, q), portion(progress, 0, 2))
        norms = np.linalg.norm(first.candidates[:, first.best], q, axis=2)
        costs = 1 / np.maximum(norms / (norms.max() or 1), 1 / _BARRED)
        penalty: Penalty = (
            L1Norm(np.repeat(costs, problem.shape[1], axis=1))
            if q == 1
            else GroupNorm(problem.shape, 0, q, costs)
        )
        return problem.search(penalty, portion(progress, 1, 2)), {}


def _inner_norm(q: float) -> float:
    # Between 1 and 1.1 the dual norm's powers overflow, and the result is that of 1.
    value = options.number("q", q, 1, 2)
    return value if value >= 1.1 else 1.0
