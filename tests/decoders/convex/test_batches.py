"""Solving together, warm starts and the stopping rule."""

import numpy as np
import pytest
from scipy.special import logsumexp

from bcid.decoders import convex
from bcid.decoders.convex.newton import approach

RANDOM = np.random.default_rng(1)
LABELS = np.arange(80) % 2
X = RANDOM.normal(size=(80, 12)) + 0.6 * np.outer(LABELS, RANDOM.normal(size=12))
TRAINING = np.arange(80) // 20 != np.arange(5)[:, None]
TRACE = convex.TraceNorm([(3, 4)])


def logistic(members=slice(None), training=None, scale=1.0):
    return convex.EmpiricalLoss(scale * X[members], convex.Logistic(LABELS[members]), training)


def test_a_path_of_folds_equals_separate_fits():
    strengths = np.geomspace(0.2, 0.02, 5)
    path = convex.solve_path(logistic(training=TRAINING), TRACE, strengths, wave=2, tolerance=1e-7)
    for fold, members in enumerate(TRAINING):
        for column in (0, 4):
            alone = convex.solve_path(logistic(members), TRACE, strengths[[column]], tolerance=1e-7)
            np.testing.assert_allclose(path.weights[fold, column], alone.weights[0, 0], atol=1e-5)
            np.testing.assert_allclose(path.bias[fold, column], alone.bias[0, 0], atol=1e-5)


@pytest.mark.parametrize(
    "penalty", [TRACE, convex.Frobenius(), convex.L1Norm(), convex.GroupNorm((3, 4), q=1.4)], ids=type
)
def test_weights_appear_at_the_critical_strength(penalty):
    strengths = convex.critical_strength(logistic(), penalty) * np.array([1.02, 0.98])
    above, below = convex.solve_path(logistic(), penalty, strengths, tolerance=1e-6).weights[0]
    assert not above.any()
    assert below.any()


def test_a_warm_start_at_the_optimum_stops_at_once():
    cold = convex.solve(logistic(), TRACE, np.array([0.02]), tolerance=1e-8)
    warm = convex.solve(logistic(), TRACE, np.array([0.02]), start=cold.parameters)
    assert warm.iterations[0] == 1 < cold.iterations[0]


def test_each_problem_stops_by_itself_and_says_whether_it_converged():
    solution = convex.solve(logistic(), TRACE, np.array([10, 1e-4]), tolerance=1e-9, max_iterations=12)
    assert solution.converged.tolist() == [True, False]
    assert solution.iterations[0] < solution.iterations[1] == 12
    assert solution.parameters[1].any()


@pytest.mark.parametrize("scale", [1e-6, 1e4])
def test_the_unit_of_the_features_does_not_matter(scale):
    usual = convex.solve(logistic(), TRACE, np.array([0.05]))
    scaled = convex.solve(logistic(scale=scale), TRACE, np.array([0.05 * scale]))
    assert scaled.iterations == usual.iterations
    np.testing.assert_allclose(scaled.parameters * scale, usual.parameters, atol=1e-6)


def test_a_path_can_be_ended_early():
    done = []
    path = convex.solve_path(
        logistic(),
        TRACE,
        np.geomspace(0.2, 0.01, 8),
        wave=2,
        enough=lambda path: len(path.strengths) >= 4,
        progress=done.append,
    )
    assert path.weights.shape == (1, 4, 1, 12)
    assert done == [0.25, 0.5]


def test_the_softmax_over_a_grid_is_that_over_rows_times_that_over_columns():
    lit = np.hstack([np.repeat(np.eye(6), 6, axis=0), np.tile(np.eye(6), (6, 1))])
    scores = RANDOM.normal(size=12)
    value = convex.SymbolSoftmax([(np.arange(12), lit)], 12).value(
        scores[None, None], np.full((1, 12), 1 / 12)
    )
    assert value[0] == pytest.approx(logsumexp(scores[:6]) - scores[0] + logsumexp(scores[6:]) - scores[6])


@pytest.mark.parametrize("q", [1.1, 4 / 3, 5 / 3, 1.95])
def test_the_q_norm_prox_meets_its_optimality_conditions_at_any_scale(q):
    penalty = convex.GroupNorm((1, 26), q=q)
    points = RANDOM.standard_t(2, size=(300, 1, 26)) * (RANDOM.random((300, 1, 26)) < 0.9)
    amounts = penalty.dual(points) * np.geomspace(1e-4, 0.999, 300)
    shrunk = penalty.prox(points, amounts, np.zeros(300, int))
    # What the prox takes away is the amount times a subgradient of the norm at the result.
    subgradient = (points - shrunk) / amounts[:, None, None]
    np.testing.assert_allclose(penalty.dual(subgradient), 1, atol=1e-4)
    np.testing.assert_allclose((subgradient * shrunk).sum(axis=(1, 2)), penalty.value(shrunk), rtol=1e-3)


@pytest.mark.parametrize("penalty", [TRACE, convex.L1Norm(RANDOM.uniform(0.5, 2, (5, 12)))], ids=type)
def test_steps_on_the_gram_matrix_leave_the_solver_little_to_do(penalty):
    features = X @ (np.eye(12) + 0.5)
    smooth = convex.EmpiricalLoss(features, convex.Logistic(LABELS), TRAINING, bias=False)
    strengths, sets = np.full(5, 0.05), np.arange(5)
    start = approach(smooth, features.T @ features / 80, penalty, strengths, sets, smooth.zeros(5), 1e-4)
    warm, cold = (convex.solve(smooth, penalty, strengths, sets, each, 1e-4) for each in (start, None))
    assert warm.iterations.sum() < cold.iterations.sum() / 5
    np.testing.assert_allclose(warm.parameters, cold.parameters, atol=5e-3)


def test_a_large_path_by_way_of_the_gram_matrix_ends_at_the_same_optimum():
    labels = np.arange(1000) % 2
    features = RANDOM.normal(size=(1000, 500)) + np.outer(labels - 0.5, np.arange(500) < 25)
    smooth, penalty = (
        convex.EmpiricalLoss(features, convex.Logistic(labels), bias=False),
        convex.TraceNorm([(20, 25)]),
    )
    assert smooth.gram() is not None
    strengths = np.array([0.3, 0.1])
    path = convex.solve_path(smooth, penalty, strengths, tolerance=1e-4)
    direct = convex.solve(smooth, penalty, strengths, tolerance=1e-6)
    np.testing.assert_allclose(path.weights[0], direct.parameters, atol=1e-3)
