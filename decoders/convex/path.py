"""Solve every training set at a falling series of strengths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .newton import approach
from .penalties import Penalty
from .smooth import Smooth
from .solver import TOLERANCE, solve


@dataclass(frozen=True, eq=False)
class Path:
    strengths: Floats  # (n_strengths,), those that were solved
    weights: Floats  # (n_sets, n_strengths, n_outputs, n_features)
    bias: Floats  # (n_sets, n_strengths, n_outputs)


def critical_strength(smooth: Smooth, penalty: Penalty) -> float:
    """About the least strength at which the weights of the last training set are all zero."""
    sets = np.arange(smooth.n_sets)
    slopes = smooth.slopes(smooth.image(smooth.zeros(smooth.n_sets), sets), sets)
    return float(penalty.dual(smooth.gradient(slopes, sets)[..., : smooth.n_features])[-1])


def solve_path(
    smooth: Smooth,
    penalty: Penalty,
    strengths: Floats,
    *,
    wave: int = 3,
    tolerance: float = TOLERANCE,
    enough: Callable[[Path], bool] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Path:
    """Solve all sets at `wave` strengths at a time, strongest first, each wave starting from the last.

    Wide waves make good use of matrix products, and narrow ones of warm starts. The weakest strengths
    cost most, so `enough` is shown the path after each wave and may end it.
    """
    solved, gram = smooth.zeros(smooth.n_sets)[:, None][:, :0], smooth.gram()
    for first in range(0, len(strengths), wave):
        batch = strengths[first : first + wave]
        sets = np.repeat(np.arange(smooth.n_sets), len(batch))
        amounts = np.tile(batch, smooth.n_sets)
        start = solved[sets, -1] if first else smooth.zeros(len(sets))
        if gram is not None:
            start = approach(smooth, gram, penalty, amounts, sets, start, tolerance)
        found = solve(smooth, penalty, amounts, sets, start, tolerance).parameters
        solved = np.concatenate([solved, found.reshape(smooth.n_sets, len(batch), *found.shape[1:])], axis=1)
        path = Path(strengths[: solved.shape[1]], *smooth.split(solved))
        if progress:
            progress(solved.shape[1] / len(strengths))
        if enough and enough(path):
            break
    return path
