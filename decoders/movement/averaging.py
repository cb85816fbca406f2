"""Combine models by what they did on held-out trials."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from ..arrays import Bools, Floats, Ints
from ..base import Fit
from ..convex import Logistic
from .validation import Validated, balanced_weights, calibrate, calibrated_fit, select, weighted_sum

WEIGHTS = tuple(step / 10 for step in range(11))

# Prior standard deviations of a member's log weight, and of the log weight that all members share.
_OWN_SPREAD, _COMMON_SPREAD = 0.5, 1.5


def member_weights(outputs: Floats, labels: Ints, mask: Bools) -> Floats:
    """Positive weights with sum 1, for held-out outputs `(n_members, n_repeats, n_trials, n_outputs)`.

    This is logistic regression on the trials in `mask`, under a prior that the weights are equal: thirty
    trials barely move them, and hundreds can silence a member.
    """
    n_members, n_repeats = outputs.shape[:2]
    loss, shares = Logistic(labels), np.tile(balanced_weights(labels, mask) / n_repeats, (n_repeats, 1))
    precision = np.linalg.inv(_OWN_SPREAD**2 * np.eye(n_members) + _COMMON_SPREAD**2)
    members = outputs.mT / n_members

    def objective(logs: Floats) -> tuple[float, Floats]:
        weights, pull = np.exp(logs), precision @ logs
        scores = np.tensordot(weights, members, 1)
        slopes = np.tensordot(members, loss.slopes(scores, shares), 3)
        return float(loss.value(scores, shares).sum() + pull @ logs / 2), weights * slopes + pull

    best = minimize(objective, np.zeros(n_members), jac=True, method="L-BFGS-B", bounds=[(-8, 8)] * n_members)
    return np.asarray(np.exp(best.x) / np.exp(best.x).sum())


def averaged_outputs(outputs: Floats, labels: Ints, masks: Bools) -> Floats:
    """The members' weighted mean, `(n_repeats, n_trials, n_outputs)`; weights come from the other folds."""
    result = np.zeros(outputs.shape[1:])
    for repeat, fold in np.ndindex(masks.shape[:2]):
        mask = masks[repeat, fold]
        result[repeat, ~mask] = np.tensordot(member_weights(outputs, labels, mask), outputs[:, repeat], 1)[
            ~mask
        ]
    return result


def combine_orders(first: Validated, second: Validated, labels: Ints, weights: Sequence[float]) -> Fit:
    """C · first + (1 − C) · second, with the C among `weights` that does best on held-out trials."""
    # Once both give logits, C = 0.5 suits two independent kinds of evidence, however strong each is.
    scales = np.array([calibrate(model.outputs, labels)[0] for model in (first, second)])
    mixes = np.array([(weight, 1 - weight) for weight in weights]) * scales
    outputs = np.tensordot(mixes, [first.outputs, second.outputs], 1)
    _, curve = select(outputs, labels, "weight", weights)
    # A second kind of term has to gain a parameter's price, by Schwarz's criterion, to be worth its signals.
    prices = [0 if weight in (0, 1) else np.log(len(labels)) / (2 * len(labels)) for weight in weights]
    best = int(np.argmin(np.add(curve.scores, prices)))
    curves = (*first.curves, *second.curves, replace(curve, chosen=weights[best]))
    detector = weighted_sum([first.detector, second.detector], mixes[best])
    return calibrated_fit(Validated(detector, outputs[best], curves), labels)
