"""bcid's solver against copt and skglm, to the same objective, on simulated epochs of the paper's size.

    python benchmarks/p300_solver.py

The work is a cross-validation: six training sets at six strengths. The peers get warm starts, and are
stopped as soon as they come within 0.01% of our objective. To save time they solve one fold of the six sets.
"""

import time
import warnings

import copt
import copt.penalty
import numpy as np
from p300_common import cut, print_table, simulated_recording
from skglm.datafits import LogisticGroup
from skglm.penalties import WeightedGroupL2
from skglm.solvers import GroupProxNewton
from skglm.utils.data import grp_converter
from skglm.utils.jit_compilation import compiled_clone

from bcid.decoders import convex
from bcid.decoders.base import Examples
from bcid.decoders.catalog import make_decoder
from bcid.decoders.evoked.covariance import matrix_power, transform
from bcid.decoders.evoked.flashes import Flashes
from bcid.decoders.evoked.multinomial import FRACTIONS
from bcid.decoders.evoked.rounds import find_rounds
from bcid.decoders.evoked.search import TOLERANCE

SLACK = 1e-4
PATIENCE = 45  # seconds, after which a peer is not started on anything more


def timed(function, *arguments, **keywords):
    began = time.process_time()
    result = function(*arguments, **keywords)
    return result, time.process_time() - began


def ours(features, loss, training, penalty):
    """The strengths, the first fold's goals, and the seconds for all sets."""
    smooth = convex.EmpiricalLoss(features, loss, training, bias=False)
    strengths = convex.critical_strength(smooth, penalty) * FRACTIONS[:6]
    path, seconds = timed(convex.solve_path, smooth, penalty, strengths, tolerance=TOLERANCE)
    weights = path.weights[0]
    objectives = smooth.value(weights, np.zeros(len(weights), dtype=int)) + strengths * penalty.value(weights)
    return strengths, objectives * (1 + SLACK), seconds


def with_copt(features, loss, shape, strengths, goals):
    """Proximal gradient with a line search, on our own code for the loss. Checks of the goal are free."""
    shares = np.full((1, len(features)), 1 / len(features))
    weights, seconds, last = np.zeros(features.shape[1]), 0.0, {}

    def value_and_gradient(weights):
        scores = (features @ weights)[None, None]
        return loss.value(scores, shares)[0], loss.slopes(scores, shares)[0, 0] @ features

    for strength, goal in zip(strengths, goals, strict=True):
        penalty = copt.penalty.TraceNorm(strength, shape)

        def short_of_goal(state, penalty=penalty, goal=goal):
            last["reached"] = bool(state["fk"] + penalty(state["x"]) <= goal)
            return not last["reached"]

        options = {"prox": penalty.prox, "jac": True, "tol": 0, "callback": short_of_goal}
        result, spent = timed(copt.minimize_proximal_gradient, value_and_gradient, weights, **options)
        assert last["reached"], "copt stopped short of the objective"
        weights, seconds = result.x, seconds + spent
        if seconds > PATIENCE:
            break
    return seconds


def with_skglm(features, labels, shape, strengths, goals):
    """Proximal Newton on working sets, at ever smaller tolerances. Compiling is not timed."""
    indices, pointers = grp_converter(shape[1], features.shape[1])
    features, signs = np.asfortranarray(features), np.where(labels, 1.0, -1.0)
    datafit = compiled_clone(LogisticGroup(pointers, indices))
    weights, seconds = np.zeros(features.shape[1]), 0.0
    for index, (strength, goal) in enumerate(zip(strengths, goals, strict=True)):
        penalty = compiled_clone(WeightedGroupL2(strength, np.ones(shape[0]), pointers, indices))
        if not index:
            few = np.asfortranarray(features[:100])
            GroupProxNewton(fit_intercept=False, max_iter=1).solve(few, signs[:100], datafit, penalty)
        for tolerance in strength * np.geomspace(0.3, 3e-6, 11):
            solver = GroupProxNewton(tol=tolerance, fit_intercept=False)
            (weights, _, _), spent = timed(
                solver.solve, features, signs, datafit, penalty, weights, features @ weights
            )
            seconds += spent
            if datafit.value(signs, weights, features @ weights) + penalty.value(weights) <= goal:
                break
            if seconds > PATIENCE:
                return seconds
        else:
            raise AssertionError("skglm stopped short of the objective")
    return seconds


def main():
    warnings.simplefilter("ignore")
    data = cut([simulated_recording(85)], make_decoder("ds").epoching(240))
    flashes = Flashes(Examples(data.X, data.y.astype(int), data.groups, data.symbols, None, print))
    n_sets, members, shape = len(flashes.training), flashes.training[0], flashes.shape
    fold = data.where(members)
    fold_examples = Examples(fold.X, fold.y.astype(int), fold.groups, fold.symbols, None, print)

    features = transform(
        flashes.epochs, *(matrix_power(each, -0.25) for each in (flashes.spatial, flashes.temporal))
    )
    loss = convex.SymbolSoftmax(find_rounds(flashes.examples, flashes.folds), len(features))
    strengths, goals, own = ours(features, loss, flashes.training, convex.TraceNorm([shape]))
    fold_loss = convex.SymbolSoftmax(find_rounds(fold_examples, fold.groups), len(fold.y))
    theirs = with_copt(features[members].astype(float), fold_loss, shape, strengths, goals)
    results = [("Speller loss, trace norm", "copt", own, theirs)]

    # skglm has no speller loss.
    loss = convex.Logistic(flashes.labels)
    strengths, goals, own = ours(flashes.features, loss, flashes.training, convex.GroupNorm(shape))
    theirs = with_skglm(flashes.features[members].astype(float), fold.y, shape, strengths, goals)
    results.append(("Logistic loss, electrode groups", "skglm", own, theirs))

    rows = [
        [
            problem,
            f"{own:.1f}",
            peer,
            f"{theirs:.1f}",
            f"{n_sets * theirs:.0f}",
            f"{n_sets * theirs / own:.1f}×",
        ]
        for problem, peer, own, theirs in results
    ]
    for row, (*_, theirs) in zip(rows, results, strict=True):
        if theirs > PATIENCE:
            row[3:] = [f"≥ {cell}" for cell in row[3:]]
    header = ["Problem", "bcid, 6 sets", "Peer", "Peer, 1 set", "Peer, times 6", "Speed-up"]
    print_table(f"CPU seconds for {len(features):,} simulated epochs of {shape[0]}×{shape[1]}", header, rows)


if __name__ == "__main__":
    main()
