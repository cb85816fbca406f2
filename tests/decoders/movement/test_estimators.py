"""What all the movement decoders have in common."""

import numpy as np
import pytest

from bcid.decoders.base import class_probabilities
from bcid.decoders.catalog import make_decoder
from bcid.decoders.epoching import Band
from bcid.decoders.errors import BcidError
from bcid.decoders.movement.catalog import DECODERS
from bcid.decoders.movement.validation import calibrate, training_masks
from support.movement import movement_trials

# Short searches, to keep the tests quick.
BILINEAR = {"strength": 0.1, "temporal_length": 0.05, "n_restarts": 1}
QUICK = {
    "cssp": {"delay": [0, 0.03]},
    "csssp": {"sparsity": [1, 5]},
    "ds-power": {"strength": [0.1, 0.3]},
    "ds-augmented": {"strength": [0.1, 0.3]},
    "bdca": BILINEAR,
    "sobda": BILINEAR | {"power_strength": 0.2},
}
every_decoder = pytest.mark.parametrize("name", DECODERS)


def quick(name):
    return make_decoder(name, **QUICK.get(name, {}))


@every_decoder
def test_three_unequal_classes_get_honest_probabilities(name):
    trials, labels = movement_trials(600, potential=1.5, power=0.4, n_classes=3)
    seen = (np.arange(600) < 90) | ((np.arange(600) < 180) & (labels == 2))  # rest is twice as frequent
    names, steps = np.array(["left", "right", "rest"])[labels], []
    decoder = quick(name).fit(trials[seen], names[seen], progress=steps.append)
    right = decoder.predict(trials[180:]) == names[180:]
    assert min(right[labels[180:] == label].mean() for label in range(3)) > 0.6
    assert decoder.predict_proba(trials[180:]).max(axis=1).mean() == pytest.approx(right.mean(), abs=0.15)
    assert steps == sorted(steps)
    assert steps[-1] == 1


@every_decoder
def test_noise_is_at_chance_when_held_out_and_gives_no_confidence(name):
    trials, labels = movement_trials(300, n_channels=16, seed=3)
    decoder = quick(name).fit(trials[:100], labels[:100])
    assert np.mean(class_probabilities(decoder.held_out_).argmax(axis=1) == labels[:100]) < 0.65
    assert decoder.predict_proba(trials[100:]).max(axis=1).mean() < 0.65


@every_decoder
def test_a_silent_trial_and_a_huge_one_do_not_spoil_training(name):
    trials, labels = movement_trials(300, potential=1.5 * (name == "bdca"), power=0.5)
    trials[3] = 0
    trials[7, 2] *= 100
    assert quick(name).fit(trials[:80], labels[:80]).score(trials[80:], labels[80:]) > 0.85


@every_decoder
def test_one_channel_and_five_trials_a_class_train(name):
    trials, labels = movement_trials(10, potential=8, power=0.9, n_channels=1)
    assert np.isfinite(quick(name).fit(trials, labels).predict_proba(trials)).all()


@pytest.mark.parametrize("name", ["bdca", "ds-augmented"])
@pytest.mark.parametrize(("n_times", "offset"), [(120, 0), (60, 5000)])
def test_a_new_electrode_offset_changes_nothing(name, n_times, offset):
    trials, labels = movement_trials(40, potential=1.5, n_times=n_times)
    decoder = quick(name).fit(trials + offset, labels)
    shifted = trials + 1000 * np.arange(8)[:, None]
    np.testing.assert_allclose(
        decoder.decision_function(shifted), decoder.decision_function(trials), atol=1e-5
    )


def test_the_level_of_short_high_passed_trials_counts():
    trials, labels = movement_trials(200)
    trials[:, 0] += 2 * labels[:, None]
    assert quick("bdca").fit(trials[:60], labels[:60]).score(trials[60:], labels[60:]) > 0.95


def test_band_passed_epochs_pass_through():
    trials, labels = movement_trials(30, power=0.4)
    decoder = quick("ds-power").set_params(bands="8-14,14-30").fit(trials, labels)
    epochs = np.stack([band.filter_trials(trials, 100) for band in decoder.epoching(100).bands], axis=-1)
    np.testing.assert_allclose(decoder.decision_function(epochs), decoder.decision_function(trials))
    with pytest.raises(BcidError, match="1 bands on its last axis; expected 2: 8-14 Hz, 14-30 Hz"):
        decoder.predict(epochs[..., :1])


@every_decoder
def test_epochs_have_a_modest_rate_and_bands_below_nyquist(name):
    decoder = make_decoder(name)
    assert [decoder.epoching(rate).rate for rate in (100, 160, 250, 256, 1000)] == [100, 160, 125, 128, 100]
    with pytest.raises(BcidError, match="Nyquist frequency, 20 Hz"):
        decoder.epoching(40)


@pytest.mark.parametrize("bands", ["7-15,15-30", [[7, 15], [15, 30]], ["7-15", "15-30"], [7, "15", 15.0, 30]])
def test_options_may_be_text_or_lists(bands):
    epoching = make_decoder("ds-power", bands=bands, window="-0.5,1").epoching(100)
    assert epoching.bands == (Band(7, 15, 4), Band(15, 30, 4))
    assert (epoching.start, epoching.n_times) == (-0.5, 150)


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("csp", "band", [30, 7]),
        ("csp", "band", "alpha"),
        ("csp", "window", [2, 1]),
        ("csp", "rate", None),
        ("csp", "n_filters", 2.5),
        ("csp", "n_filters", True),
        ("csp", "shrinkage", []),
        ("cssp", "delay", -1),
        ("csssp", "sparsity", "nan"),
        ("ds-power", "bands", []),
        ("ds-augmented", "bands", [7, 15, 30]),
        ("ds-augmented", "penalty", ["trace"]),
        ("bdca", "rank", 0),
        ("bdca", "positions", [[0, 0, 0]]),
        ("bdca", "positions", np.full((8, 3), 80.0)),
        ("sobda", "weight", 2),
        ("sobda", "spectral_filter", "wavelet"),
        ("tangent-filters", "slow_potential", 1),
        ("tangent-filters", "positions", "10-20"),
        ("tangent-filters", "shrinkage", {"a": 1}),
    ],
)
def test_an_invalid_option_is_named(name, option, value):
    with pytest.raises(BcidError, match=f"The option {option}"):
        make_decoder(name, **{option: value}).fit(*movement_trials(10))


def test_folds_hold_each_trial_out_once_and_every_class_in_each():
    labels = np.repeat([0, 1, 2], [5, 7, 23])
    masks = training_masks(labels, 2)
    assert ((~masks).sum(axis=1) == 1).all()
    assert all(set(labels[~mask]) == {0, 1, 2} for mask in np.vstack(masks))


def test_calibration_recovers_the_scale_of_true_log_odds():
    labels = np.arange(20_000) % 2
    evidence = np.random.default_rng(0).normal(2.0 * labels - 1)  # its log-odds are twice that
    assert calibrate(30 * evidence[None, :, None], labels)[0] == pytest.approx(2 / 30, rel=0.05)
