"""Real P300 EEG, damaged: the same word or a reason, never a silently wrong letter."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from bcid.calibration.decoding import decode
from support import simulated
from support.simulated import HARMFUL, HARMLESS, during_trial, selections, text_of


@pytest.fixture(params=["real", "simulated"])
def person(request):
    """A model, a recording, and what it spells."""
    if request.param == "real":
        return (*request.getfixturevalue("grid_s8"), "WATER")
    return request.getfixturevalue("speller_model"), simulated.spelling("WATER", repetitions=10), "WATER"


def warnings(model, recording):
    return [(event.code, event.message) for event in decode(model, recording) if event.type == "warning"]


@pytest.mark.parametrize("damage", HARMLESS)
def test_harmless_damage_costs_no_letter(person, damage):
    model, recording, word = person
    assert text_of(model, HARMLESS[damage](recording)) == word


@pytest.mark.parametrize("damage", HARMFUL)
def test_harmful_damage_never_gives_a_wrong_letter(person, damage):
    model, recording, word = person
    outcomes = selections(model, HARMFUL[damage](recording))
    assert outcomes[0].choice == word[0]
    for outcome, letter in zip(outcomes, word, strict=True):
        assert outcome.choice == letter or outcome.reason.startswith("abandoned: ")
    assert warnings(model, HARMFUL[damage](recording))


def test_a_backward_jump_abandons_the_open_selection_only(person):
    model, recording, _ = person
    assert text_of(model, HARMFUL["all stamps jump back"](recording)) == "W?TER"


def test_a_nan_sets_aside_the_epochs_that_hold_it(person):
    model, recording, _ = person
    counts = [outcome.scores.count(None) for outcome in selections(model, HARMLESS["a NaN"](recording))]
    assert 5 <= counts[1] <= 14
    assert sum(counts) <= counts[1] + 2


@pytest.mark.parametrize("channel", ["Cz", "PO7", "PO8"])
@pytest.mark.parametrize("state", ["flat", "railed", "wild"])
def test_a_failed_electrode_is_reported_and_worked_around(person, channel, state):
    model, recording, word = person
    rows = slice(during_trial(recording, 0, 0.9), during_trial(recording, 3, 0.9))
    noise = np.random.default_rng(0).normal(0, 600, rows.stop - rows.start)
    values = {"flat": 0, "railed": -187_500, "wild": noise}[state]
    damaged = simulated.with_values(recording, rows, recording.channels.index(channel), values)
    assert text_of(model, damaged) == word
    reports = [(code, message.split()[0]) for code, message in warnings(model, damaged)]
    assert reports == [(f"electrode_{state.replace('railed', 'flat')}", channel), ("electrode_back", channel)]


@pytest.mark.parametrize("artifact", ["blink", "blink of the other sign", "jaw clench"])
@pytest.mark.parametrize("share", [0.3, 1.0])
def test_artifacts_locked_to_another_symbol_do_not_choose_it(person, artifact, share):
    model, recording, word = person
    random, length = np.random.default_rng(0), round(0.35 * recording.rate)
    frontal = np.array([{"F": 1.0, "C": 0.4, "P": 0.15}.get(name[0], 0.05) for name in recording.channels])
    samples = recording.samples.astype(float)
    for time, text in recording.markers:
        if text.startswith("flash") and "K" in text.split() and random.random() < share:
            first = recording.stamps.searchsorted(time + 0.15)
            if artifact == "jaw clench":
                samples[first : first + length] += random.normal(0, 120, (length, len(frontal)))
            else:
                size = 200 if artifact == "blink" else -200
                samples[first : first + length] += size * np.outer(signal.windows.hann(length), frontal)
    for confidence in (None, 0.95):
        outcomes = selections(model, replace(recording, samples=samples), confidence=confidence)
        assert all(outcome.choice in (letter, None) for outcome, letter in zip(outcomes, word, strict=True))


def test_eeg_in_the_wrong_unit_chooses_no_movement(cue_model):
    recording = simulated.imagining("left right")
    for gain in (30, 1 / 30):
        assert text_of(cue_model, replace(recording, samples=recording.samples * gain)) == "??"
