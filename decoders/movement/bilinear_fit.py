"""Maximum a posteriori fits of a bilinear term (Christoforou et al. 2010, equation 5), and their tuning."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.optimize import minimize

from ..arrays import Bools, Floats, Ints
from ..base import Curve, Progress
from ..convex import Logistic
from .bilinear_terms import Factors, Term
from .validation import METRIC, Validated, balanced_weights, calibrate

STRENGTHS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)
MAX_ITERATIONS = 200

_PATIENCE = 2


class Posterior:
    """The logistic loss of the trials in `mask`, plus the negative log prior, over factors and bias.

    `share` is the prior's strength 1/σ², as a share of the least at which the term stays at zero.
    """

    def __init__(self, term: Term, labels: Ints, mask: Bools, share: float) -> None:
        self._term, self._loss = term, Logistic(labels)
        self._weights = balanced_weights(labels, mask)[None]
        silent = np.zeros((1, self._loss.n_outputs, len(labels)))
        critical, self._directions = term.steepest(self._loss.slopes(silent, self._weights)[0])
        self._precisions = term.precisions(share * critical)

    def split(self, parameters: Floats) -> tuple[Factors, Floats]:
        factors, end = [], 0
        for like in self._directions:
            factors.append(parameters[end : end + like.size].reshape(like.shape))
            end += like.size
        return factors, parameters[end:]

    def start(self, random: np.random.Generator | None = None) -> Floats:
        """Zero is a saddle point. Start a little way down its steepest side, or in a random direction."""
        directions = self._directions
        if random:
            directions = [random.normal(size=like.shape) * np.sqrt(np.mean(like**2)) for like in directions]
        return np.concatenate(
            [*(0.3 * factor.ravel() for factor in directions), np.zeros(self._loss.n_outputs)]
        )

    def outputs(self, parameters: Floats) -> Floats:
        """`(n_trials, n_outputs)`, for all trials."""
        factors, bias = self.split(parameters)
        return self._term.scores(factors)[0].T + bias

    def value_and_gradient(self, parameters: Floats) -> tuple[float, Floats]:
        factors, bias = self.split(parameters)
        scores, backward = self._term.scores(factors)
        scores = (scores + bias[:, None])[None]
        slopes = self._loss.slopes(scores, self._weights)[0]
        value, gradient = float(self._loss.value(scores, self._weights)[0]), []
        for factor, precision, by_loss in zip(factors, self._precisions, backward(slopes), strict=True):
            pull = precision * factor
            value += float(np.vdot(pull, factor)) / 2
            gradient.append((by_loss + pull).ravel())
        return value, np.concatenate([*gradient, slopes.sum(axis=1)])

    def maximise(self, n_restarts: int = 0) -> Floats:
        """The best parameters from the steepest start and `n_restarts` random ones."""
        random = np.random.default_rng(0)
        results = [
            minimize(
                self.value_and_gradient,
                start,
                jac=True,
                method="L-BFGS-B",
                options={"maxiter": MAX_ITERATIONS, "ftol": 1e-5},
            )
            for start in [self.start(), *(self.start(random) for _ in range(n_restarts))]
        ]
        # A restart has to find another optimum, not the same one to more digits.
        least = min(result.fun for result in results)
        return np.asarray(next(result.x for result in results if result.fun <= least * (1 + 1e-3)))


def tune_term(
    make_term: Callable[..., Term],
    strengths: tuple[str, Sequence[float]],
    lengths: dict[str, Sequence[float]],
    labels: Ints,
    masks: Bools,
    n_restarts: int,
    progress: Progress,
) -> Validated:
    """Cross-validate the prior's strength, then each length scale that `make_term` takes, one at a time."""
    grid = {strengths[0]: strengths[1][::-1], **lengths}

    @cache
    def validate(share: float, *scales: float) -> tuple[Floats, float]:
        term = make_term(*scales)
        outputs = np.zeros((len(masks), len(labels), Logistic(labels).n_outputs))
        for repeat, fold in np.ndindex(masks.shape[:2]):
            mask = masks[repeat, fold]
            posterior = Posterior(term, labels, mask, share)
            outputs[repeat, ~mask] = posterior.outputs(posterior.maximise())[~mask]
        return outputs, calibrate(outputs, labels)[1]

    chosen = [values[len(values) // 2] for values in grid.values()]
    curves: list[Curve] = []
    done, total = 0, 1 + sum(map(len, grid.values()))
    for axis, (name, values) in enumerate(grid.items()):
        losses = []
        for value in values:
            chosen[axis] = value
            losses.append(validate(*chosen)[1])
            progress((done := done + 1) / total)
            # The weakest priors take longest, so stop once the best is well behind.
            if len(losses) - np.argmin(losses) > _PATIENCE:
                break
        chosen[axis] = values[int(np.argmin(losses))]
        curves.append(Curve(name, METRIC, tuple(values[: len(losses)]), tuple(losses), chosen[axis]))

    term = make_term(*chosen[1:])
    posterior = Posterior(term, labels, np.ones(len(labels), dtype=bool), chosen[0])
    detector = term.detector(*posterior.split(posterior.maximise(n_restarts)))
    progress(1.0)
    return Validated(detector, validate(*chosen)[0], tuple(curves))
