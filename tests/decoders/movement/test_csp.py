import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.signal import lfilter
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from bcid.decoders.errors import BcidError
from bcid.decoders.movement.csp import CSP, CSSP, CSSSP, log_variance_lda
from bcid.decoders.movement.patterns import (
    common_patterns,
    filtered_covariance,
    lagged_covariances,
    one_against_rest,
    sparse_firs,
    variance_share,
    with_delay,
)
from support.movement import fir_gain, masked_rhythm_trials, movement_trials


@pytest.fixture(scope="module")
def masked():
    return masked_rhythm_trials(360, n_channels=4)


@pytest.fixture(scope="module")
def first_class(masked):
    return one_against_rest(lagged_covariances(*masked, 16))[0]


def test_patterns_unmix_the_sources_in_order_of_their_share():
    mixing = np.random.default_rng(0).normal(size=(4, 4))
    shares = np.array([0.2, 0.9, 0.5, 0.7])
    values, filters = common_patterns(mixing * shares @ mixing.T, mixing @ mixing.T, 2)
    np.testing.assert_allclose(values, [0.9, 0.7], atol=1e-6)
    np.testing.assert_allclose(np.abs(filters @ mixing), np.eye(4)[[1, 3]], atol=1e-5)


def test_lagged_covariances_predict_the_covariance_after_filtering():
    random = np.random.default_rng(0)
    source = lfilter([1], [1, -0.7], random.normal(size=(2, 20_000)))
    trials = np.stack([source, np.roll(source, 2, axis=-1) + random.normal(size=source.shape)], axis=1)
    lagged = lagged_covariances(trials, np.array([0, 1]), 4)[0]
    taper = lagged[0, 0, 0] / trials[0, 0].var()
    fir = np.array([1, -0.5, 0.8, 0.3])
    filtered, stacked = lfilter(fir, [1], trials[0]), np.vstack([trials[0, :, 2:], trials[0, :, :-2]])
    np.testing.assert_allclose(filtered_covariance(lagged, fir) / taper, np.cov(filtered), rtol=0.03)
    np.testing.assert_allclose(with_delay(lagged, 2) / taper, np.cov(stacked), atol=0.05)


def test_the_gradient_by_the_taps_is_the_numerical_one(first_class):
    fir = np.random.default_rng(0).normal(size=16)
    numerical = approx_fprime(fir, lambda taps: variance_share(*first_class, taps)[0], 1e-7)
    np.testing.assert_allclose(variance_share(*first_class, fir)[1], numerical, atol=1e-5)


def test_a_higher_price_leaves_fewer_taps_and_at_last_plain_csp(first_class):
    firs = sparse_firs(*first_class, (0, 0.5, 50))
    assert [fir[0] for fir in firs] == [1, 1, 1]
    assert np.count_nonzero(firs[0]) == 16 > np.count_nonzero(firs[1]) > np.count_nonzero(firs[2]) == 1


def test_lda_agrees_with_scikit_learn():
    trials, labels = movement_trials(900, power=0.5, n_classes=3, n_channels=3)
    detector = log_variance_lda(np.eye(3), np.ones((3, 1, 1)), trials, labels)
    features = np.log(trials.var(axis=-1))
    expected = LinearDiscriminantAnalysis().fit(features, labels).decision_function(features)
    np.testing.assert_allclose(detector.score(trials), expected - expected.mean(axis=1)[:, None], atol=0.1)


def test_spectral_filters_suppress_a_useless_rhythm_and_beat_csp(masked):
    trials, labels = masked
    csp, cssp, csssp = (kind().fit(trials[:60], labels[:60]) for kind in (CSP, CSSP, CSSSP))
    plain = csp.score(trials[60:], labels[60:])
    assert csssp.score(trials[60:], labels[60:]) > plain + 0.2
    assert cssp.score(trials[60:], labels[60:]) > plain + 0.2
    fir = csssp.detector_.powers[0].fir[0, 0]
    assert len(fir) == 16
    assert fir_gain(fir, 8) < 0.1 * fir_gain(fir, 12)
    # Adding a copy half a period later, or subtracting one a whole period later, cancels 8 Hz.
    assert cssp.tuning_.chosen["delay"] in (0.06, 0.07, 0.12, 0.13)


def test_cssp_without_a_delay_is_csp():
    trials, labels = movement_trials(40, power=0.4)
    expected = CSP(shrinkage=0.01).fit(trials, labels).decision_function(trials)
    np.testing.assert_allclose(CSSP(delay=0).fit(trials, labels).decision_function(trials), expected)


def test_a_filter_must_fit_in_the_trial():
    with pytest.raises(BcidError, match="16 samples is too long for trials of 20"):
        CSSSP().fit(*movement_trials(20, n_times=20))
