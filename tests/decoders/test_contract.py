"""What every decoder in the catalog promises, on simulated trials."""

import pickle
from functools import cache

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bcid.decoders.catalog import DECODERS, DEFAULTS, make_decoder
from bcid.decoders.errors import BcidError
from support.flashes import planted, simulate_flashes
from support.movement import RATE, movement_trials

each_decoder = pytest.mark.parametrize("name", DECODERS)


def new(name):
    return make_decoder(name, **({"rate": RATE} if DECODERS[name][0].task == "cue" else {}))


@cache
def trials(task):
    """Training trials and their labels, then test trials and theirs."""
    if task == "cue":
        X, y = movement_trials(200, potential=2, power=0.7, n_channels=4, n_times=50)
        return X[:50], np.array(["left", "right"])[y[:50]], X[50:], y[50:]
    flashes = simulate_flashes(planted(4, 8, channels=(1,), size=2.5), n_selections=8, common_noise=0.5)
    return (
        flashes.X[:180],
        np.array(["NonTarget", "Target"])[1 * flashes.y[:180]],
        flashes.X[180:],
        flashes.y[180:],
    )


def data_for(name):
    return trials(DECODERS[name][0].task)


@cache
def fitted(name):
    X, y, _, _ = data_for(name)
    before, done = X.copy(), []
    decoder = new(name).fit(X, y, progress=done.append)
    np.testing.assert_array_equal(X, before)
    return decoder, done


def test_the_defaults_are_in_the_catalog():
    assert all(DECODERS[name][0].task == task for task, name in DEFAULTS.items())


@each_decoder
def test_it_learns_and_its_outputs_agree(name):
    (decoder, _), (_, _, X, y) = fitted(name), data_for(name)
    scores, chances = decoder.decision_function(X), decoder.predict_proba(X)
    assert roc_auc_score(y, scores) > 0.8
    assert decoder.score(X, decoder.classes_[1 * y]) > 0.7
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    np.testing.assert_array_equal(decoder.predict(X), decoder.classes_[1 * (scores > 0)])


@each_decoder
def test_it_keeps_a_record_of_its_cross_validation(name):
    (decoder, done), (X, y, _, _) = fitted(name), data_for(name)
    assert decoder.held_out_.shape == (len(X), 1)
    assert roc_auc_score(y, decoder.held_out_[:, 0]) > 0.75
    assert all(
        np.isfinite(curve.scores).all() and curve.chosen in curve.values for curve in decoder.tuning_.curves
    )
    assert done == sorted(done)
    assert 0 <= done[0] <= done[-1] <= 1


@each_decoder
def test_it_follows_scikit_learn(name):
    (decoder, _), (_, _, X, _) = fitted(name), data_for(name)
    assert clone(decoder).get_params() == new(name).get_params()
    with pytest.raises(NotFittedError):
        clone(decoder).predict(X)
    copy = pickle.loads(pickle.dumps(decoder))
    np.testing.assert_array_equal(copy.decision_function(X), decoder.decision_function(X))


@each_decoder
def test_in_a_pipeline_in_volts_it_makes_the_same_choices(name):
    X, y, test, _ = data_for(name)
    in_volts = make_pipeline(FunctionTransformer(lambda X: 1e-6 * X), new(name)).fit(X, y)
    expected = fitted(name)[0].decision_function(test)
    np.testing.assert_allclose(in_volts.decision_function(test), expected, atol=0.02 * expected.std())


@each_decoder
def test_flat_duplicated_and_average_referenced_channels_are_no_trouble(name):
    def degenerate(X):
        referenced = X - X.mean(axis=1, keepdims=True)
        return np.concatenate([referenced, referenced[:, :1], np.full_like(X[:, :1], 7)], axis=1)

    X, y, test, truth = data_for(name)
    assert roc_auc_score(truth, new(name).fit(degenerate(X), y).decision_function(degenerate(test))) > 0.75


@each_decoder
def test_bad_input_gets_a_clear_error(name):
    X, y, _, _ = data_for(name)
    few = np.r_[np.flatnonzero(y == y[0])[:2], np.flatnonzero(y != y[0])]
    for epochs, labels, message in [
        (X, np.zeros(len(X)), "one class"),
        (X[few], y[few], "Too few trials"),
        (X * np.nan, y, "NaN"),
        (X * 0, y, "flat"),
        (X[:, 0], y, "shape"),
        (X, y[1:], "one label for each"),
    ]:
        with pytest.raises(BcidError, match=message):
            new(name).fit(epochs, labels)
    with pytest.raises(BcidError, match="trained on"):
        fitted(name)[0].predict(X[:, 1:])


@each_decoder
def test_nonsense_in_any_option_gets_a_clear_error(name):
    X, y, _, _ = data_for(name)
    for option in new(name).get_params():
        with pytest.raises(BcidError):
            new(name).set_params(**{option: "nonsense"}).fit(X, y)


@each_decoder
@pytest.mark.parametrize("rate", [125, 1000])
def test_the_engine_can_cut_its_epochs(name, rate):
    epoching = new(name).epoching(rate)
    assert epoching.rate <= rate
    assert all(2 * band.high < epoching.rate and len(band.sections(rate)) for band in epoching.bands)
