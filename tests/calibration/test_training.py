from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from bcid.calibration.decoding import decode, evaluate
from bcid.calibration.performance import bits_per_selection, flash_performance
from bcid.calibration.readers import read
from bcid.calibration.recording import TrialSet
from bcid.calibration.selecting import with_channels
from bcid.calibration.simulation import SimulatedPerson, simulate_speller
from bcid.calibration.training import train
from bcid.calibration.trials import speller_trials
from bcid.decoders.catalog import DECODERS
from bcid.decoders.errors import BcidError
from bcid.decoders.markers import Marker
from support.simulated import imagining, selections, spelling, text_of, with_values


def as_oddball(recording):
    trials = speller_trials(recording.markers)
    markers = [
        Marker(time, "Target" if trial.target in symbols else "NonTarget")
        for trial in trials
        for time, symbols in zip(trial.times, trial.symbols, strict=True)
    ]
    return replace(recording, markers=tuple(markers))


@pytest.mark.parametrize("name", DECODERS)
def test_every_decoder_runs_through_the_engine(name):
    if DECODERS[name][0].task == "speller":
        assert text_of(train([spelling("CALM", seed=0)], name), spelling("HI", repetitions=15)) == "HI"
    else:
        performance = evaluate(
            train([imagining("left right " * 10, seed=0)], name), [imagining("left right " * 5)]
        )
        assert performance.trials == 10
        assert performance.accuracy >= 0.8 or name == "bdca"  # which cannot see band power


def test_target_and_nontarget_markers_train_a_speller():
    model = train([as_oddball(spelling("CALM", seed=0))])
    assert text_of(model, spelling("HI")) == "HI"
    assert len(decode(model, as_oddball(spelling("HI")))) == 144
    assert evaluate(model, [as_oddball(spelling("HI"))]).auc > 0.9


def test_at_most_k_electrodes_are_needed():
    model = train([spelling("CALM", seed=0)], "gsvm-2", options={"max_channels": 3})
    assert len(model.channels) <= 3
    assert text_of(model, with_channels(spelling("HI", repetitions=15), model.channels)) == "HI"


def test_recordings_may_differ_in_channel_order_and_rate():
    other = spelling("YES", rate=500.0)
    assert train([spelling("HI"), with_channels(other, other.channels[::-1])], "slda").performance.auc > 0.9


def test_a_dead_channel_is_left_out_and_said():
    model = train([with_values(spelling("YES"), slice(None), 0, np.nan)], "slda")
    assert model.notes == ("Left out Fz: flat.",)


def test_a_person_who_does_not_respond_is_at_chance_and_types_nothing():
    model = train([simulate_speller("CALM", SimulatedPerson(strength=0))])
    assert not model.performance.better_than_chance
    assert (
        text_of(model, simulate_speller("WATER", SimulatedPerson(seed=1, strength=0)), confidence=0.95)
        == "?????"
    )


def test_three_classes_with_rest():
    model = train([imagining("left right rest " * 10, seed=0)])
    assert evaluate(model, [imagining("rest left right " * 4)]).accuracy > 0.8


def test_pre_cut_trials_train_and_decode():
    recording = imagining("left right " * 10, seed=0)
    starts = recording.stamps.searchsorted([time + 0.5 for time, _ in recording.markers])
    trials = np.array([recording.samples[start : start + 500].T for start in starts])
    cut = TrialSet(
        trials, 0.5, recording.rate, recording.channels, ("left", "right") * 10, recording.stamps[starts]
    )
    model = train([cut], "csp")
    assert evaluate(model, [cut]).accuracy == 1
    assert evaluate(model, [imagining("left right " * 5)]).accuracy >= 0.8
    with pytest.raises(BcidError, match="Cut longer"):
        decode(model, replace(cut, trials=trials[..., :200]))


@pytest.mark.parametrize(
    ("recording", "arguments", "said"),
    [
        (lambda: spelling("H"), {}, "Too few trials"),
        (lambda: replace(spelling("HI"), markers=(Marker(1, "T1"),)), {}, r"--classes.*Markers found: T1"),
        (lambda: replace(spelling("HI"), stamps=spelling("HI").stamps + 999), {}, "one clock"),
        (lambda: imagining("left " * 6), {}, "one class"),
        (lambda: imagining("left " * 6 + "right"), {}, "'right' has 1"),
        (lambda: imagining("left right " * 5), {"classes": {"T9": "left"}}, "T9"),
        (lambda: imagining("left right " * 5), {"decoder": "ds"}, "for speller recordings"),
        (lambda: imagining("left right " * 5), {"decoder": "csp", "options": {"band": [8, 200]}}, "Nyquist"),
        (lambda: spelling("HI"), {"options": {"colour": 1}}, "no option 'colour'"),
    ],
)
def test_what_cannot_be_trained_says_why(recording, arguments, said):
    with pytest.raises(BcidError, match=said):
        train([recording()], **arguments)


def test_figures_agree_with_independent_ones(speller_model):
    scores, hits = np.round(np.random.default_rng(0).normal(size=200), 1), np.arange(200) % 3 == 0
    assert flash_performance(scores, hits).auc == pytest.approx(roc_auc_score(hits, scores))
    assert [bits_per_selection(1, 32), bits_per_selection(0.5, 2)] == [5, 0]
    assert bits_per_selection(0.9, 2) == pytest.approx(0.531, abs=0.001)
    weak = simulate_speller("WATERFALL", SimulatedPerson(seed=2, strength=0.6), repetitions=4)
    for row in evaluate(speller_model, [weak]).by_repetitions:
        text = text_of(speller_model, weak, max_flashes=12 * row.repetitions)
        assert row.accuracy == pytest.approx(
            np.mean([a == b for a, b in zip(text, "WATERFALL", strict=True)])
        )
    assert row.repetitions == 4


def test_stopping_is_honest_on_real_panel_runs(data):
    typed, right, idle_typed = 0, 0, 0
    for person in ("C", "E", "I"):
        calibration, use = (read(data / "p300" / f"panel-{person}-run{run}_raw.fif") for run in (1, 2))
        outcomes = selections(train([calibration]), use, confidence=0.95)
        for trial, outcome in zip(speller_trials(use.markers), outcomes, strict=True):
            typed += outcome.choice is not None and not trial.idle
            right += outcome.choice is not None and outcome.choice == trial.target
            idle_typed += outcome.choice is not None and trial.idle
    assert (typed >= 19, right >= 0.95 * typed, idle_typed <= 1) == (True, True, True)
