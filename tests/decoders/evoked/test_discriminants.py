"""The discriminants against their definitions and against scikit-learn."""

import numpy as np
import pytest
from scipy.stats import entropy
from sklearn.covariance import ledoit_wolf_shrinkage
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import ElasticNet, Lasso, LinearRegression

from bcid.decoders.base import Examples
from bcid.decoders.catalog import make_decoder
from bcid.decoders.evoked.flashes import Flashes
from bcid.decoders.evoked.lda import stepwise
from bcid.decoders.evoked.scatter import scatters
from bcid.decoders.evoked.sda import elastic_net_path, j_divergence
from bcid.decoders.evoked.stationary import estimate_moments, target_neighbours
from support.flashes import planted, simulate_flashes, weights_of

SIMULATED = simulate_flashes(planted(5, 6, size=2), common_noise=0.7)
FLASHES = Flashes(Examples(SIMULATED.X, 1 * SIMULATED.y, SIMULATED.groups, None, None, lambda _: None))
X, Y = FLASHES.features.astype(float), FLASHES.labels
SCORES = (Y - Y.mean()) / Y.std()


@pytest.fixture(scope="module")
def scatter():
    return list(scatters(FLASHES))[-1]


def test_each_sets_scatter_is_that_of_its_flashes():
    for each in scatters(FLASHES):
        np.testing.assert_allclose(each.total, np.cov(X[each.members].T, bias=True), atol=1e-9)


def test_lda_points_where_scikit_learns_does():
    theirs = LinearDiscriminantAnalysis().fit(X, Y).coef_.reshape(FLASHES.shape) * FLASHES.gains[:, None]
    ours = weights_of(SIMULATED.fit(make_decoder("lda")))
    np.testing.assert_allclose(ours / np.linalg.norm(ours), theirs / np.linalg.norm(theirs), atol=1e-5)


def test_the_shrinkage_is_ledoit_and_wolfs():
    noise = X - np.array([X[label == Y].mean(axis=0) for label in (0, 1)])[Y]
    shrinkage = SIMULATED.fit(make_decoder("slda")).tuning_.chosen["shrinkage"]
    assert shrinkage == pytest.approx(ledoit_wolf_shrinkage(noise), rel=1e-4)


def test_stepwise_is_least_squares_on_a_few_features(scatter):
    weights = stepwise(scatter, 4)
    chosen = np.flatnonzero(weights)
    assert len(chosen) == 4
    assert {1 * 6 + 3, 4 * 6 + 3} <= set(chosen)
    np.testing.assert_allclose(weights[chosen], LinearRegression().fit(X[:, chosen], SCORES).coef_)
    assert np.count_nonzero(stepwise(scatter, 30)) < 20


def test_sda_is_the_elastic_net(scatter):
    standard, ones = X / X.std(axis=0), np.ones(30)
    l1 = 0.2 * np.abs(standard.T @ SCORES).max() / len(X)
    theirs = ElasticNet(alpha=l1 + 0.1, l1_ratio=l1 / (l1 + 0.1), tol=1e-10).fit(standard, SCORES).coef_
    ours = elastic_net_path(scatter, ones, ones, 0.1, np.array([0.2]))[0]
    np.testing.assert_allclose(ours * X.std(axis=0), theirs, atol=2e-3)


def test_gsda_is_the_papers_augmented_lasso(scatter):
    first, second = np.random.default_rng(0).uniform(0.3, 4, (2, 30))
    design = np.vstack([X / X.std(axis=0) / np.sqrt(len(X)), np.sqrt(0.1) * np.diag(second)]) / first
    targets = np.r_[SCORES / np.sqrt(len(X)), np.zeros(30)]
    alpha = 0.05 * np.abs(design.T @ targets).max() / len(design)
    theirs = Lasso(alpha=alpha, fit_intercept=False, tol=1e-10).fit(design, targets).coef_ / first
    ours = elastic_net_path(scatter, first, second, 0.1, np.array([0.05]))[0]
    np.testing.assert_allclose(ours * X.std(axis=0), theirs, atol=2e-3)


def test_the_j_divergence_is_the_mean_of_both_directions():
    edges = np.quantile(X[:, 9], np.linspace(0, 1, 9))
    rest, targets = (np.histogram(X[label == Y, 9], edges)[0] + 0.5 for label in (0, 1))
    assert j_divergence(X, Y)[9] == pytest.approx((entropy(rest, targets) + entropy(targets, rest)) / 2)


def test_the_least_residual_uses_as_many_features_as_it_may():
    fits = (SIMULATED.fit(make_decoder("sda", selection="residual", max_share=share)) for share in (0.2, 1))
    few, many = (decoder.tuning_.chosen["features"] for decoder in fits)
    assert 1 <= few <= 6 < 20 < many


def test_the_toeplitz_covariance_averages_the_blocks_at_each_lag():
    members, weights = FLASHES.training[0], np.random.default_rng(0).uniform(0.5, 2, len(X))
    epochs, labels, shares = FLASHES.epochs[members], Y[members], weights[members]
    means = np.array([np.average(epochs[labels == k], axis=0, weights=shares[labels == k]) for k in (0, 1)])
    noise = epochs - means[labels]
    full = np.einsum("n,nct,nds->ctds", shares / shares.sum(), noise, noise)
    expected = np.array([[full.trace(s - t, 1, 3) / 6 for s in range(6)] for t in range(6)]).transpose(
        2, 0, 3, 1
    )
    moments = estimate_moments(FLASHES, weights)[0]
    np.testing.assert_allclose(moments.response, means[1] - means[0], atol=1e-6)
    np.testing.assert_allclose(moments.covariance(np.eye(6), 1e-12), expected.reshape(30, 30), atol=1e-6)


def test_neighbouring_targets_are_found_by_time_not_by_order():
    onsets = np.r_[0:20, 21:40, 100:120] * 0.2  # one flash is missing, and there is a pause
    labels = 1 * np.isin(np.arange(59), [19, 38])
    neighbours = target_neighbours(labels, onsets, 0.45)  # at -2, -1, +1 and +2 flashes
    assert np.argwhere(neighbours).tolist() == [[17, 3], [18, 2], [20, 0], [36, 3], [37, 2]]
