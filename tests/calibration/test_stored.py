"""Files written by each format version, from simulated people. They are never rewritten: they must open,
whole, and score as they did."""

import json
from pathlib import Path

import numpy as np
import pytest

from bcid.calibration import Recording, decode, load_cohort, load_model, train
from bcid.calibration.report import render_report
from bcid.decoders import Marker
from support.simulated import spelling, text_of

STORED = Path(__file__).parent.parent / "stored"
EXPECTED = json.loads((STORED / "outputs.json").read_text())


def outputs(model):
    """On a sum of sines, which no change to the simulator can alter."""
    stamps = np.arange(2500) / 250
    frequencies = 2 + 0.61 * np.arange(4 * len(model.channels)).reshape(4, -1)
    samples = 4 * np.sin(2 * np.pi * frequencies * stamps[:, None, None]).sum(axis=1)
    markers = tuple(Marker(time, "Target" if model.task == "speller" else "cue") for time in (3.0, 4.1, 5.3))
    events = decode(model, Recording(samples, stamps, 250, model.channels, markers))
    return [event.score if model.task == "speller" else event.probabilities["left"] for event in events]


@pytest.mark.parametrize("name", EXPECTED)
def test_a_stored_file_opens_and_scores_as_it_did(name):
    model = load_cohort(STORED / name).model if name.endswith("cohort") else load_model(STORED / name)
    assert outputs(model) == pytest.approx(EXPECTED[name], abs=1e-3)
    assert model.performance.trials > 0
    assert model.channels[0] in render_report(model)


def test_a_stored_cohort_still_calibrates():
    model = train([spelling("Q")], cohort=load_cohort(STORED / "people-v1.cohort"))
    assert text_of(model, spelling("HI")) == "HI"
