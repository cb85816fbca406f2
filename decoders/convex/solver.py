"""One solver for all the convex problems: accelerated proximal gradient, on many problems at once."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from .penalties import Penalty
from .smooth import Smooth

TOLERANCE = 1e-3
MAX_ITERATIONS = 2000

_GROWTH = 1.1  # of the step, after each one that held
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Solution:
    parameters: Floats  # to start other problems from; `Smooth.split` gives weights and bias
    iterations: Ints
    converged: Bools


def solve(
    smooth: Smooth,
    penalty: Penalty,
    strengths: Floats,
    sets: Ints | None = None,
    start: Floats | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> Solution:
    """Minimise smooth(w) + strength · penalty(w), for each pair of a strength and a training set.

    This is FISTA (Beck and Teboulle 2009) with restarts of the momentum (O'Donoghue and Candès 2015).
    The problems share their matrix products, but each has its own step size and momentum, and leaves the
    batch once it is solved: when its gradient mapping, which is zero at the optimum and only there, has
    fallen to `tolerance` times the gradient by the weights at zero.
    """
    n_problems, n_weights = len(strengths), smooth.n_features
    sets = np.zeros(n_problems, dtype=int) if sets is None else sets
    amounts = np.asarray(strengths, dtype=smooth.dtype)
    reference, step = scales(smooth, sets)

    point = smooth.zeros(n_problems) if start is None else start.astype(smooth.dtype)
    image = smooth.image(point, sets)
    ahead, ahead_image = point, image  # the point, carried on by the momentum
    pace = np.ones(n_problems, dtype=smooth.dtype)
    result = Solution(point.copy(), np.zeros(n_problems, dtype=int), np.zeros(n_problems, dtype=bool))
    unsolved = np.arange(n_problems)

    for iteration in range(1, max_iterations + 1):
        slopes = smooth.slopes(ahead_image, sets)
        trial = ahead - _each(step) * smooth.gradient(slopes, sets)
        trial[..., :n_weights] = penalty.prox(trial[..., :n_weights], step * amounts, sets)
        trial_image, move = smooth.image(trial, sets), trial - ahead
        distance = inner(move, move)
        bend = smooth.bend(move, trial_image - ahead_image, smooth.slopes(trial_image, sets) - slopes)
        solved = np.sqrt(distance) <= tolerance * step * reference
        # A step holds if it is no longer than the curvature along it allows.
        held = solved | (bend * step <= distance)
        step = np.where(
            held, step * _GROWTH, np.clip(distance / np.maximum(bend, _TINY), step / 10, step * 0.7)
        )

        pace = np.where(held & (inner(move, trial - point) < 0), 1, pace)
        next_pace = (1 + np.sqrt(1 + 4 * pace**2)) / 2
        momentum, taken = _each((pace - 1) / next_pace), _each(held)
        ahead = np.where(taken, trial + momentum * (trial - point), ahead)
        ahead_image = np.where(taken, trial_image + momentum * (trial_image - image), ahead_image)
        point, image = np.where(taken, trial, point), np.where(taken, trial_image, image)
        pace = np.where(held, next_pace, pace)

        if solved.any() or iteration == max_iterations:
            result.parameters[unsolved], result.converged[unsolved] = point, solved
            result.iterations[unsolved] = iteration
            if solved.all():
                break
            unsolved, sets = unsolved[~solved], sets[~solved]
            point, image, ahead, ahead_image, step, pace, amounts, reference = (
                each[~solved] for each in (point, image, ahead, ahead_image, step, pace, amounts, reference)
            )
    return result


def scales(smooth: Smooth, sets: Ints) -> tuple[Floats, Floats]:
    """The length of the weights' gradient at zero, and a first step from the curvature along it."""
    distinct, back = np.unique(sets, return_inverse=True)
    origin = smooth.zeros(len(distinct))
    slopes = smooth.slopes(smooth.image(origin, distinct), distinct)
    gradient = smooth.gradient(slopes, distinct)
    by_weights = gradient[..., : smooth.n_features]
    image = smooth.image(-gradient, distinct)
    # Probe where the scores are small, whatever the units of the features.
    reach = _each(0.1 / np.maximum(np.abs(image).max(axis=(1, 2)), _TINY))
    move, image = -gradient * reach, image * reach
    bend = smooth.bend(move, image, smooth.slopes(image, distinct) - slopes)
    step = np.where(bend > 0, inner(move, move) / np.maximum(bend, _TINY), 1)
    length = np.maximum(np.sqrt(inner(by_weights, by_weights)), 1e-3 * np.sqrt(inner(gradient, gradient)))
    return length[back], step[back]


def inner(first: Floats, second: Floats) -> Floats:
    """The inner product within each problem."""
    return np.asarray(np.vecdot(first, second).sum(axis=1))


def _each(values: Floats | Bools) -> Floats:
    """A value for each problem, shaped to multiply parameters or images."""
    return values[:, None, None]  # type: ignore[return-value]
