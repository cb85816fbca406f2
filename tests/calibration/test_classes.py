import numpy as np
import pytest

from bcid.calibration.classes import apply_classes, parse_classes, rename_marker
from bcid.calibration.recording import Recording, TrialSet
from bcid.decoders.errors import BcidError
from bcid.decoders.markers import Marker


def renamed(texts, classes):
    markers = tuple(Marker(float(time), text) for time, text in enumerate(texts))
    recording = Recording(np.zeros((9, 1)), np.arange(9.0), 1.0, ("Cz",), markers)
    return [marker.text for marker in apply_classes(recording, parse_classes(classes)).markers]


def test_parsing():
    assert parse_classes(" T1 = left, T2=right,foot,") == {"T1": "left", "T2": "right", "foot": "foot"}


@pytest.mark.parametrize("text", ["", "T1=", "=left", "T1=left hand", "T1=left,T1=right"])
def test_bad_classes_are_refused(text):
    with pytest.raises(BcidError):
        parse_classes(text)


@pytest.mark.parametrize(
    ("texts", "classes", "expected"),
    [
        (["T0", "T1", "T2"], "T1=left,T2=right", ["T0", "cue left", "cue right"]),
        (["cue a", "cue b", "cue c", "cue"], "a=left,b", ["cue left", "cue b", "cue"]),
        (["1", "2"], "1=NonTarget,2=Target", ["NonTarget", "Target"]),
        (["1", "2"], "1=nontarget,2=target", ["NonTarget", "Target"]),
        (["1", "12"], "Stimulus/S  1=left,S 12=right", ["cue left", "cue right"]),
        (["cue left", "cue right"], "769=l,770=r", ["cue l", "cue r"]),
    ],
)
def test_markers_become_classes(texts, classes, expected):
    assert renamed(texts, classes) == expected


def test_a_missing_name_lists_those_present():
    with pytest.raises(BcidError, match=r"no marker T3 .* T0, T1"):
        renamed(["T0", "T1"], "T1=left,T3=right")


def test_trials_are_renamed_and_kept():
    trials = TrialSet(
        np.arange(4.0).reshape(4, 1, 1), 0.0, 100.0, ("Cz",), ("a", "b", None, "c"), np.arange(4.0)
    )
    kept = apply_classes(trials, {"a": "left", "c": "c"})
    assert kept.labels == ("left", None, "c")
    assert kept.trials.ravel().tolist() == kept.onsets.tolist() == [0, 2, 3]


def test_live_markers_are_renamed():
    assert [rename_marker(text, {"T1": "left"}) for text in ("T1", "T0", "end")] == ["cue left", "T0", "end"]
