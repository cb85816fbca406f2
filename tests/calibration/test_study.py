"""Folds and statistics, on simulated EEG. Whole studies are in tests/cli/test_compare.py."""

from dataclasses import replace

import numpy as np
import pytest

from bcid.calibration.recording import TrialSet
from bcid.calibration.simulation import simulate_cues, simulate_speller
from bcid.calibration.study.fits import Fit, Score, run_fit
from bcid.calibration.study.folds import count_folds, split
from bcid.calibration.study.people import find_people
from bcid.calibration.study.saved import SavedFits, digest
from bcid.calibration.study.statistics import by_person, compare_pairs
from bcid.calibration.trials import cues, speller_trials
from bcid.decoders.errors import BcidError
from bcid.decoders.markers import Marker


def score(auc, trials=1):
    return Score(trials, auc, 1.0, 0.1, None, None, 8, 1)


def test_each_selection_is_tested_once_and_whole():
    runs, tested = [simulate_speller("AB CDE", repetitions=2)], []
    assert count_folds(runs, "speller", 10) == 5
    for fold in range(3):
        training, test = (speller_trials(part[0].markers) for part in split(runs, "speller", fold, 3))
        assert sorted(trial.target for trial in training + test) == list("ABCDE")
        assert {len(trial.times) for trial in training + test} == {24}
        tested += [trial.target for trial in test]
    assert tested == list("ABCDE")


def test_enough_runs_are_held_out_whole():
    runs = [replace(simulate_cues(["left", "right"] * 2), name=name) for name in "abc"]
    training, test = split(runs, "cue", 1, 3)
    assert ([run.name for run in training], [run.name for run in test]) == (["a", "c"], ["b"])
    assert test[0].markers == runs[1].markers


def test_classes_recorded_in_their_own_runs_are_in_every_fold():
    runs = [simulate_cues([label] * 4) for label in ("left", "right")]
    for part in split(runs, "cue", 0, 2):
        assert [label for run in part for _, label in cues(run.markers)] == ["left", "left", "right", "right"]


def test_flashes_that_overlap_the_test_are_not_trained_on():
    markers = tuple(Marker(k / 8, "NonTarget" if k % 6 else "Target") for k in range(120))
    (training,), (test,) = split([replace(simulate_cues([]), markers=markers)], "speller", 1, 3)
    assert len(test.markers) == 40
    assert min(abs(a.time - b.time) for a in training.markers for b in test.markers) == 1


def test_pre_cut_trials_keep_their_labels():
    labels = ("a", "b", None, "a", "b")
    trials = TrialSet(np.arange(5.0).reshape(5, 1, 1), 0.0, 100.0, ("Cz",), labels, np.arange(5.0))
    (training,), (test,) = split([trials], "cue", 1, 2)
    assert (training.trials.ravel().tolist(), test.trials.ravel().tolist()) == ([0, 1], [3, 4])
    assert test.labels == ("a", "b")


def test_too_few_trials_are_named():
    with pytest.raises(BcidError, match="Too few trials"):
        count_folds([simulate_speller("A", repetitions=1)], "speller", 5)
    assert "Too few" in run_fit([simulate_cues(["left", "right"] * 2)], Fit("ann", "cue", "csp", 1, 2))


def test_people_are_files_and_folders_but_not_the_output(tmp_path):
    for name in (
        "ann.xdf",
        "bo/1.edf",
        "bo/2.edf",
        "sub-1/eeg/a.edf",
        "notes/a.pdf",
        "out/a.edf",
        ".trash/a.edf",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(b"x")
    people = find_people(tmp_path, tmp_path / "out")
    assert {person.name: len(person.files) for person in people} == {"ann.xdf": 1, "bo": 2, "sub-1": 1}


def test_a_saved_fit_serves_only_the_same_inputs(tmp_path):
    run, fit, saved = simulate_cues(["left"]), Fit("ann", "cue", "csp", 1, 5), SavedFits(tmp_path)
    saved.save(fit, digest([run]), score(0.7))
    assert saved.load(fit, digest([replace(run, name="moved")])) == score(0.7)
    for changed in (replace(run, samples=run.samples + 1), replace(run, markers=()), replace(run, rate=1.0)):
        assert saved.load(fit, digest([changed])) is None
    for other in (fit._replace(n_folds=4), fit._replace(decoder="cssp"), fit._replace(fold=2)):
        assert saved.load(other, digest([run])) is None
    next(tmp_path.glob("*.json")).write_text('{"trials"')
    assert saved.load(fit, digest([run])) is None


def test_a_person_counts_only_with_all_folds():
    fit = Fit("ann", "speller", "ds", 1, 2)
    scores = {fit: score(0.6), fit._replace(fold=2): score(1.0, 3), fit._replace(person="bo"): score(0.5)}
    assert by_person(scores) == {"speller": {"ds": {"ann": pytest.approx(0.9)}}}


def test_paired_statistics_match_their_closed_forms():
    base = {f"p{k}": 0.5 + k / 20 for k in range(6)}
    better = {person: value + (k + 1) / 100 for k, (person, value) in enumerate(base.items())}
    first, second, tie = compare_pairs({"speller": {"a": better | {"alone": 1.0}, "b": base, "c": base}})
    assert (first.people, first.wins, first.losses) == (6, 6, 0)
    assert (first.difference, first.low, first.high) == pytest.approx((0.035, 0.01537, 0.05463), abs=1e-5)
    assert (first.p, first.p_holm, second.p_holm) == pytest.approx((2 / 2**6, 6 / 2**6, 6 / 2**6))
    assert (tie.difference, tie.p, tie.p_holm) == (0, 1, 1)
