"""Come close to the optimum with few passes over many examples.

A mean loss curves about as the features' Gram matrix does, times a number. With many more examples than
features that quadratic is far cheaper than the loss, so the many small steps are taken on it, and the
examples are only consulted to correct its gradient and that number: a proximal Newton method.
"""

import numpy as np

from ..arrays import Floats, Ints
from .penalties import Penalty
from .smooth import Quadratic, Smooth
from .solver import inner, scales, solve

_MOST_PASSES = 20
_MOST_STEPS = 200


class _OnSets:
    """A penalty for problems that are numbered one by one, but belong to these training sets."""

    def __init__(self, penalty: Penalty, sets: Ints) -> None:
        self._penalty, self._sets = penalty, sets

    def value(self, weights: Floats) -> Floats:
        return self._penalty.value(weights)

    def prox(self, weights: Floats, amounts: Floats, sets: Ints) -> Floats:
        return self._penalty.prox(weights, amounts, self._sets[sets])

    def dual(self, gradient: Floats) -> Floats:
        return self._penalty.dual(gradient)


def approach(
    smooth: Smooth,
    gram: Floats,
    penalty: Penalty,
    strengths: Floats,
    sets: Ints,
    start: Floats,
    tolerance: float,
) -> Floats:
    """Parameters from which `solve`, with the same arguments, has little or nothing left to do."""
    quadratic, point = Quadratic(gram, start[:, 0]), start.copy()
    reference = scales(smooth, sets)[0]
    image = smooth.image(point, sets)
    slopes = smooth.slopes(image, sets)
    gradient = smooth.gradient(slopes, sets)
    # The first guess of the number comes from a small shift of all scores.
    shift = np.broadcast_to(0.1 * np.cos(np.arange(image.shape[2], dtype=image.dtype) ** 2), image.shape)
    factor = inner(shift, smooth.slopes(image + shift, sets) - slopes) / np.mean(shift[0] ** 2)
    active, accuracy = np.flatnonzero(factor > 0), 10 * tolerance

    for _ in range(_MOST_PASSES):
        if not len(active):
            break
        own, scale = sets[active], factor[active, None, None]
        pull = quadratic.image(point[active], own) - gradient[active] / scale
        model = Quadratic(gram, pull[:, 0])
        amounts = strengths[active] / factor[active]
        each, renamed = np.arange(len(active)), _OnSets(penalty, own)
        trial = solve(model, renamed, amounts, each, point[active], accuracy, _MOST_STEPS).parameters

        trial_image, move = smooth.image(trial, own), trial - point[active]
        trial_slopes, curved = smooth.slopes(trial_image, own), quadratic.image(move, own)
        trial_gradient = smooth.gradient(trial_slopes, own)
        bend = smooth.bend(move, trial_image - image[active], trial_slopes - slopes[active])
        measured = bend / np.maximum(inner(move, curved), 1e-30)
        # What the quadratic got wrong is what is left of the optimality condition.
        error = trial_gradient - gradient[active] - scale * curved
        residual = np.sqrt(inner(error, error)) / np.maximum(reference[active], 1e-30)

        held = measured < 1.8 * factor[active]  # from twice the curvature assumed, a step would go uphill
        for state, new in (
            (point, trial),
            (image, trial_image),
            (slopes, trial_slopes),
            (gradient, trial_gradient),
        ):
            state[active[held]] = new[held]
        factor[active] = np.maximum(measured, factor[active] / 3)
        if accuracy < tolerance:
            active = active[~held | (residual > tolerance)]
        accuracy = float(
            np.clip(0.2 * np.median(residual), 0.7 * tolerance, max(accuracy / 2, 0.7 * tolerance))
        )
    return point
