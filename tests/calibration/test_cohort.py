"""Cohorts of simulated people, and of real ones."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from bcid.calibration.cohort import build_cohort, load_cohort, save_cohort
from bcid.calibration.decoding import evaluate
from bcid.calibration.model import save_model
from bcid.calibration.readers import read
from bcid.calibration.selecting import with_channels
from bcid.calibration.simulation import SimulatedPerson, simulate_cues, simulate_speller
from bcid.calibration.training import train
from bcid.decoders.errors import BcidError

CHANNELS = ("Fz", "Cz", "Pz", "PO7", "Oz")


def person(text, seed, channels=CHANNELS, rate=125.0, gain=1.0, repetitions=5):
    recording = simulate_speller(
        text, SimulatedPerson(rate, seed, channels=channels), repetitions=repetitions
    )
    return replace(recording, samples=recording.samples * gain, name=f"person-{seed}")


def packed(cohort):
    save_cohort(cohort, file := io.BytesIO())
    return file.getvalue()


@pytest.fixture(scope="module")
def people():
    """They differ in channel order, channel set, rate and gain."""
    return [
        [person("CAB", 1)],
        [person("DOG", 2, CHANNELS[::-1], rate=200.0)],
        [person("HI", 3, (*CHANNELS, "C3"), gain=30), person("T", 4, (*CHANNELS, "C3"), gain=30)],
    ]


@pytest.fixture(scope="module")
def cohort(people):
    return build_cohort(people)


@pytest.fixture(scope="module")
def newcomer():
    return person("WATER", 9, repetitions=8)


def test_a_cohort_decodes_with_no_calibration(cohort, newcomer):
    result = evaluate(cohort.model, [newcomer])
    assert result.accuracy == 1
    assert result.auc == pytest.approx(cohort.model.performance.auc, abs=0.05)
    assert cohort.channels == cohort.model.channels == CHANNELS
    assert cohort.describe()["people"] == 3


def test_two_people_and_no_similarity_term(people, cohort, newcomer):
    done = []
    plain = build_cohort(people[:2], similarity=False, progress=done.append)
    assert plain.model.tuning.chosen["similarity"] == 0 < cohort.model.tuning.chosen["similarity"]
    assert evaluate(plain.model, [newcomer]).auc > 0.8
    assert done == sorted(done)
    assert done[-1] == pytest.approx(1)


def test_one_selection_calibrates_a_new_person(cohort, newcomer):
    model = train([person("Q", 8, repetitions=3)], cohort=cohort)
    assert model.decoder == "cohort"
    assert evaluate(model, [newcomer]).auc > evaluate(cohort.model, [newcomer]).auc - 0.05


def test_the_new_person_may_have_other_channels_another_rate_and_another_gain(cohort):
    amplifier = {"channels": ("Oz", "C4", "Pz", "Cz", "PO7"), "rate": 256.0, "gain": 8}
    model = train([person("GO", 8, **amplifier)], cohort=cohort)
    assert model.channels == ("Cz", "Pz", "PO7", "Oz")
    assert any("4 of 5 channels" in note for note in model.notes)
    assert evaluate(model, [person("WET", 9, repetitions=8, **amplifier)]).accuracy == 1


def test_the_file_gives_the_same_cohort_back(cohort, tmp_path):
    save_cohort(cohort, tmp_path / "lab.cohort")
    assert packed(load_cohort(tmp_path / "lab.cohort")) == packed(cohort)


def test_the_file_holds_no_eeg_and_no_names(cohort):
    with zipfile.ZipFile(io.BytesIO(packed(cohort))) as archive:
        arrays = [
            np.load(io.BytesIO(archive.read(name))) for name in archive.namelist() if name.endswith(".npy")
        ]
        assert b"person-" not in archive.read("manifest.json")
    # Nothing is larger than the two class averages.
    assert max(array.size for array in arrays) <= 2 * cohort.prior.response.size


def test_damaged_files_and_models_are_not_cohorts(cohort):
    save_model(cohort.model, model := io.BytesIO())
    for content in (packed(cohort)[:-100], model.getvalue()):
        with pytest.raises(BcidError, match="not a bcid cohort"):
            load_cohort(io.BytesIO(content))


def test_unsuitable_people_get_a_clear_error(people, cohort):
    for others, message in [
        ([], "two people"),
        ([[]], "two people"),
        ([[person("A", 5, repetitions=2)]], "Too few trials: person-5"),
        ([[simulate_cues(["left", "right"])]], "speller recordings"),
        ([[with_channels(people[1][0], ("Fz", "Cz"))]], "person-2: Only 2 working channels"),
    ]:
        with pytest.raises(BcidError, match=message):
            build_cohort([people[0], *others])
    with pytest.raises(BcidError, match="Only 1 working channels"):
        train([person("GO", 8, ("C3", "Cz", "C4"))], cohort=cohort)


def test_real_people_help_a_short_calibration(data):
    def panel(name):
        return read(data / "p300" / f"panel-{name}_raw.fif")

    cohort = build_cohort([[panel(f"{name}-run1")] for name in ("A-day1", "C", "E")])
    whole, test = panel("I-run1"), [panel("I-run2")]
    third = [time for time, text in whole.markers if text.startswith("trial")][2]
    short = [replace(whole, markers=tuple(marker for marker in whole.markers if marker.time < third))]
    alone = evaluate(train(short, "toeplitz-lda"), test).auc
    assert evaluate(train(short, cohort=cohort), test).auc > alone
    assert evaluate(cohort.model, test).auc > 0.75
