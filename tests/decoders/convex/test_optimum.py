"""The solver reaches the optimum that independent solvers find."""

import cvxpy as cp
import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from bcid.decoders import convex

N, SHAPE, SIZE = 60, (3, 4), 12
RANDOM = np.random.default_rng(0)
LABELS = np.arange(N) % 3 == 0
X = RANDOM.normal(size=(N, SIZE)) @ (np.eye(SIZE) + 0.3) + np.outer(LABELS, RANDOM.normal(size=SIZE)) + 2
SIGNS = np.where(LABELS, 1, -1)
COSTS = RANDOM.uniform(0.5, 2, SIZE)
ALLOWED = np.arange(SIZE) >= 4


def matrix(w, shape=SHAPE):
    return cp.reshape(w, shape, order="C")


def rows(w, q, costs=(1, 1, 1)):
    return sum(cost * cp.pnorm(matrix(w)[row], q) for row, cost in enumerate(costs))


PENALTIES = {
    "trace": (convex.TraceNorm([SHAPE]), lambda w: cp.normNuc(matrix(w))),
    "trace of blocks": (
        convex.TraceNorm([(4, 2), (2, 2)]),
        lambda w: cp.normNuc(matrix(w[:8], (4, 2))) + cp.normNuc(matrix(w[8:], (2, 2))),
    ),
    "frobenius": (convex.Frobenius(), cp.norm2),
    "ridge": (convex.Ridge(), cp.sum_squares),
    "l1": (convex.L1Norm(), cp.norm1),
    "weighted l1": (convex.L1Norm(COSTS[None]), lambda w: COSTS @ cp.abs(w)),
    "rows": (convex.GroupNorm(SHAPE), lambda w: rows(w, 2)),
    "columns": (convex.GroupNorm(SHAPE, axis=1), lambda w: cp.sum(cp.norm(matrix(w), 2, axis=0))),
    "rows, q = 1.125": (convex.GroupNorm(SHAPE, q=1.125), lambda w: rows(w, 1.125)),
    "weighted rows, q = 1.5": (
        convex.GroupNorm(SHAPE, q=1.5, costs=COSTS[None, :3]),
        lambda w: rows(w, 1.5, COSTS[:3]),
    ),
}
# Each round is three flashes, the first a target; four symbols, of which the last is lit twice.
LIT = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, 1]], dtype=float)
ROUNDS = [(np.arange(first, first + 3), LIT[: 3 + first % 2]) for first in range(0, N, 3)]
LOSSES = {
    "logistic": (convex.Logistic(LABELS.astype(int)), lambda s: cp.sum(cp.logistic(-cp.multiply(SIGNS, s)))),
    "hinge": (convex.SquaredHinge(LABELS), lambda s: cp.sum_squares(cp.pos(1 - cp.multiply(SIGNS, s)))),
    "symbols": (
        convex.SymbolSoftmax(ROUNDS, N),
        lambda s: 3 * sum(cp.log_sum_exp(lit @ s[flashes]) - lit[0] @ s[flashes] for flashes, lit in ROUNDS),
    ),
}


def solved(smooth, penalty, strength, tolerance=1e-6):
    """The objective, weights and bias of the first training set."""
    solution = convex.solve(smooth, penalty, np.array([strength]), tolerance=tolerance, max_iterations=20_000)
    assert solution.converged.all()
    weights, bias = smooth.split(solution.parameters)
    value = smooth.value(solution.parameters, np.zeros(1, int)) + strength * penalty.value(weights)
    return value[0], weights[0], bias[0]


def minimum(objective, *constraints, solver=cp.CLARABEL, **options):
    return cp.Problem(cp.Minimize(objective), list(constraints)).solve(solver=solver, **options)


@pytest.mark.filterwarnings("ignore:.*being approximated")  # cvxpy's note on p-norms, which are exact here
@pytest.mark.parametrize("penalty_name", PENALTIES)
@pytest.mark.parametrize("loss_name", LOSSES)
def test_each_loss_with_each_penalty_matches_cvxpy(loss_name, penalty_name):
    (loss, loss_of), (penalty, penalty_of) = LOSSES[loss_name], PENALTIES[penalty_name]
    w, b = cp.Variable(SIZE), 0 if loss_name == "symbols" else cp.Variable()
    best = minimum(loss_of(X @ w + b) / N + 0.08 * penalty_of(w))
    value, weights, _ = solved(convex.EmpiricalLoss(X, loss, bias=loss_name != "symbols"), penalty, 0.08)
    assert value == pytest.approx(best, rel=1e-5)
    np.testing.assert_allclose(weights[0], w.value, atol=3e-3)


def test_float32_at_the_usual_tolerance_comes_close():
    loss, (penalty, _) = LOSSES["logistic"][0], PENALTIES["trace"]
    best = solved(convex.EmpiricalLoss(X, loss), penalty, 0.05)[0]
    value, weights, _ = solved(convex.EmpiricalLoss(X.astype(np.float32), loss), penalty, 0.05, 1e-3)
    assert weights.dtype == np.float32
    assert value == pytest.approx(best, rel=1e-3)


def test_the_quadratic_with_a_trace_norm_matches_cvxpy():
    covariance, difference, w = np.cov(X.T), X[LABELS].mean(0) - X[~LABELS].mean(0), cp.Variable(SIZE)
    best = minimum(cp.quad_form(w, covariance) / 2 - difference @ w + 0.4 * cp.normNuc(matrix(w)))
    value = solved(convex.Quadratic(covariance, difference[None]), convex.TraceNorm([SHAPE]), 0.4)[0]
    assert value == pytest.approx(best, rel=1e-5)


def test_restricted_features_stay_at_zero():
    (loss, loss_of), w, b = LOSSES["hinge"], cp.Variable(SIZE), cp.Variable()
    best = minimum(loss_of(X @ w + b) / N + 0.1 * cp.sum_squares(w), w[~ALLOWED] == 0)
    value, weights, _ = solved(
        convex.EmpiricalLoss(X, loss), convex.Restricted(convex.Ridge(), ALLOWED[None]), 0.1
    )
    assert value == pytest.approx(best, rel=1e-5)
    assert not weights[0, ~ALLOWED].any()


@pytest.mark.parametrize("similarity", [0.0, 0.5])
def test_multi_task_matches_cvxpy(similarity):
    parts = [slice(0, 15), slice(15, 40), slice(40, N)]
    W, b = cp.Variable((3, SIZE)), cp.Variable(3)
    losses = sum(
        cp.sum_squares(cp.pos(1 - cp.multiply(SIGNS[part], X[part] @ W[t] + b[t]))) / len(X[part])
        for t, part in enumerate(parts)
    )
    sensors = sum(cp.norm(W[:, first : first + 4], "fro") for first in (0, 4, 8))
    # The squared distances from the mean, by way of those between pairs.
    spread = sum(cp.sum_squares(W[t] - W[t - 1]) for t in range(3)) / 3
    best = minimum(losses + 0.3 * sensors + similarity * spread, solver=cp.SCS, eps=1e-8)
    tasks = [convex.EmpiricalLoss(X[part], convex.SquaredHinge(LABELS[part])) for part in parts]
    value, weights, bias = solved(
        convex.MultiTask(tasks, np.array([similarity])), convex.GroupNorm(SHAPE), 0.3
    )
    assert value == pytest.approx(best, rel=1e-5)
    np.testing.assert_allclose(weights, W.value, atol=3e-3)
    np.testing.assert_allclose(bias, b.value, atol=2e-2)


@pytest.mark.parametrize("n_classes", [2, 4])
def test_logistic_regression_matches_scikit_learn(n_classes):
    labels = np.arange(N) % n_classes
    theirs = LogisticRegression(C=1 / (2 * 0.05 * N), tol=1e-10, max_iter=10_000).fit(X, labels)
    _, weights, bias = solved(convex.EmpiricalLoss(X, convex.Logistic(labels)), convex.Ridge(), 0.05)
    np.testing.assert_allclose(weights, theirs.coef_, atol=1e-4)
    np.testing.assert_allclose(bias, theirs.intercept_, atol=1e-3)


def test_the_svm_matches_scikit_learn():
    theirs = LinearSVC(C=1 / (2 * 0.05 * N), tol=1e-10, fit_intercept=False).fit(X, LABELS)
    weights = solved(convex.EmpiricalLoss(X, convex.SquaredHinge(LABELS), bias=False), convex.Ridge(), 0.05)[
        1
    ]
    np.testing.assert_allclose(weights, theirs.coef_, atol=1e-4)
