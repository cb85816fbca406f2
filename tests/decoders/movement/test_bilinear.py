import numpy as np
import pytest
from scipy.optimize import approx_fprime

from bcid.decoders.epoching import Band
from bcid.decoders.movement.bilinear import BDCA, SOBDA
from bcid.decoders.movement.bilinear_fit import Posterior
from bcid.decoders.movement.bilinear_terms import SecondOrder, SpectralSecondOrder, first_order_term
from bcid.decoders.movement.csp import CSP
from bcid.decoders.movement.priors import matern, spatial_coordinates, spatial_prior
from bcid.decoders.movement.slow import slow_basis
from support.movement import RATE, fir_gain, masked_rhythm_trials, movement_trials

IN_A_ROW = np.outer(np.arange(8), [0.02, 0, 0])
KINDS = ("first", "second", "spectral")


def small_problem(kind, n_classes, share=0.05):
    trials, labels = movement_trials(31, potential=1, power=0.4, n_classes=n_classes, n_times=24)
    if kind == "first":
        term = first_order_term(
            trials, 0, slow_basis(trials, Band(0, 20), RATE), RATE, IN_A_ROW, 2, 0.02, 0.05
        )
    else:
        space = spatial_coordinates(trials, IN_A_ROW, 0.02, 0.25)
        term = (
            SecondOrder(trials, 0, space, 3)
            if kind == "second"
            else SpectralSecondOrder(trials, 0, space, 3, 5)
        )
    posterior = Posterior(term, labels, np.arange(31) > 4, share)
    point = posterior.start() + 0.1 * np.random.default_rng(1).normal(size=posterior.start().shape)
    return trials, term, posterior, point


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_analytic_gradient_is_the_numerical_one(kind, n_classes):
    _, _, posterior, point = small_problem(kind, n_classes)
    numerical = approx_fprime(point, lambda at: posterior.value_and_gradient(at)[0], 1e-7)
    np.testing.assert_allclose(posterior.value_and_gradient(point)[1], numerical, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_detector_scores_as_the_fitted_term_does(kind, n_classes):
    trials, term, posterior, point = small_problem(kind, n_classes)
    detector = term.detector(*posterior.split(point))
    np.testing.assert_allclose(detector.score(trials), posterior.outputs(point), atol=1e-9)


@pytest.mark.parametrize("kind", ["first", "second"])
def test_a_strength_of_one_is_where_the_term_vanishes(kind):
    def spread(share):
        posterior = small_problem(kind, 2, share)[2]
        return posterior.outputs(posterior.maximise()).std()

    assert spread(1.2) < 0.005 < 0.05 < spread(0.8)


def test_restarts_escape_a_start_that_is_stuck(monkeypatch):
    _, _, posterior, _ = small_problem("first", 2)
    start = posterior.start
    monkeypatch.setattr(posterior, "start", lambda random=None: start(random) if random else 0 * start())
    stuck, restarted = (posterior.value_and_gradient(posterior.maximise(n))[0] for n in (0, 2))
    assert restarted < 0.8 * stuck


def test_matern_has_its_closed_forms():
    r = np.array([0, 1e-5, 0.01, 0.05, 0.2, 30])
    z = np.sqrt(5) * r / 0.05
    np.testing.assert_allclose(matern(r, 0.05, 2.5), (1 + z + z**2 / 3) * np.exp(-z), atol=1e-9)
    np.testing.assert_allclose(matern(r, 0.05, 100), np.exp(-0.5 * (r / 0.05) ** 2), atol=0.005)


def test_an_electrode_without_a_position_is_independent():
    positions = IN_A_ROW[:3].copy()
    positions[1] = np.nan
    near = np.exp(-0.5)
    np.testing.assert_allclose(
        spatial_prior(positions, 0.04), [[1, 0, near], [0, 1, 0], [near, 0, 1]], atol=0.005
    )


def test_longer_length_scales_give_smoother_filters():
    trials, labels = movement_trials(60, potential=1.5)

    def roughness(space, time):
        decoder = BDCA(strength=0.1, spatial_length=space, temporal_length=time, positions=IN_A_ROW)
        (pairs,) = decoder.fit(trials, labels).detector_.pairs
        filters = (pairs.spatial[0], pairs.temporal[0, 0])
        return np.array([np.linalg.norm(np.diff(each, 2)) / np.linalg.norm(each) for each in filters])

    assert (roughness(0.06, 0.2) < 0.5 * roughness(0.005, 0.005)).all()


def test_ranks_and_weight_shape_the_model():
    trials, labels = movement_trials(40, potential=1.5, power=0.4)
    fixed = {"rank": 2, "power_rank": 4, "strength": 0.1, "power_strength": 0.1, "temporal_length": 0.05}
    both, slow, power = (SOBDA(weight=c, **fixed).fit(trials, labels).detector_ for c in (0.5, 1, 0))
    assert [len(term.spatial) for term in both.terms] == [2, 4]
    assert np.sign(both.powers[0].weights).tolist() == [[1, -1, 1, -1]]
    assert (len(slow.pairs), len(slow.powers), len(power.pairs), len(power.powers)) == (1, 0, 0, 1)


def test_a_learned_spectral_filter_finds_the_useful_rhythm():
    trials, labels = masked_rhythm_trials(360, n_channels=3)
    settings = {"band": (7, 30), "weight": 0, "strength": 0.3, "power_strength": 0.3, "temporal_length": 0.05}
    fixed, learned = (
        SOBDA(spectral_filter=kind, **settings).fit(trials[:60], labels[:60]) for kind in ("fixed", "learned")
    )
    assert learned.score(trials[60:], labels[60:]) > fixed.score(trials[60:], labels[60:]) + 0.2
    fir = learned.detector_.powers[0].fir[0, 0]
    assert fir_gain(fir, 8) < 0.3 * fir_gain(fir, 12)


@pytest.mark.parametrize(
    ("potential", "power", "margin"), [(0.6, 0, -0.03), (0, 0.2, -0.03), (0.6, 0.2, 0.03)]
)
def test_sobda_matches_bdca_or_csp_on_one_signal_and_beats_both_on_two(potential, power, margin):
    trials, labels = movement_trials(1000, potential=potential, power=power)
    bdca, csp, sobda = (
        kind().fit(trials[:200], labels[:200]).score(trials[200:], labels[200:])
        for kind in (BDCA, CSP, SOBDA)
    )
    assert max(bdca, csp) > 0.7
    assert sobda > max(bdca, csp) + margin
