"""Follow a path of strengths for as long as cross-validation says that it is worth it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..base import Progress, Tuning
from ..convex import Path, Penalty, Smooth, solve_path
from .base import Judge

# Far tighter than cross-validation can tell apart.
TOLERANCE = 2e-3

_MANY_TARGETS, _LEAST_GAIN = 1000, 0.001


@dataclass(frozen=True, eq=False)
class Search:
    strengths: Floats
    candidates: Floats  # (n_sets, n_strengths, n_channels, n_times)
    ratings: Floats

    @property
    def best(self) -> int:
        return int(self.ratings.argmax())

    def outcome(self, judge: Judge, **others: float) -> tuple[Floats, Tuning]:
        curve = judge.curve("strength", self.strengths, self.ratings, self.best)
        return self.candidates[:, self.best], Tuning({"strength": curve.chosen, **others}, (curve,))


def search_strength(
    smooth: Smooth,
    penalty: Penalty,
    strengths: Floats,
    to_weights: Callable[[Floats], Floats],
    judge: Judge,
    progress: Progress,
) -> Search:
    """Weaken the penalty until the ratings have passed their best.

    `to_weights` turns the solver's `(..., n_features)` into weights `(..., n_channels, n_times)`.
    """
    candidates: list[Floats] = []
    ratings: list[float] = []

    def enough(path: Path) -> bool:
        candidates.append(to_weights(path.weights[:, len(ratings) :, 0].astype(float)))
        ratings.extend(judge.rate(candidates[-1]))
        if (
            len(ratings) < len(strengths) / 2
        ):  # the strongest penalties leave so little that ratings are noise
            return False
        if judge.n_targets >= _MANY_TARGETS:  # the curve is smooth, and each further strength is costly
            return ratings[-1] < max(ratings[:-1]) + _LEAST_GAIN
        return max(ratings[-2:]) <= max(ratings[:-2])

    path = solve_path(smooth, penalty, strengths, tolerance=TOLERANCE, enough=enough, progress=progress)
    return Search(path.strengths, np.concatenate(candidates, axis=1), np.array(ratings))


def portion(progress: Progress, index: int, n_portions: int) -> Progress:
    """Report one of several equal steps."""
    return lambda done: progress((index + done) / n_portions)
