import subprocess
import sys

import numpy as np
import pytest

from bcid.calibration.channels import match_channels, pick_eeg, positions
from bcid.decoders.errors import BcidError


def pick(labels, **more):
    return pick_eeg(labels, len(labels), **more)


def test_names_are_cleaned():
    labels = [
        "C3..",
        "EEG C4-REF",
        "Fcz.",
        "FP1",
        "EEG.AF3",
        "poz",
        "O1-A2",
        "Pz (uV)",
        "Fpz-Cz",
        "E12",
        "T5",
    ]
    assert " ".join(pick(labels).names) == "C3 C4 FCz Fp1 AF3 POz O1 Pz Fpz-Cz E12 T5"


@pytest.mark.parametrize(
    ("labels", "eeg"),
    [
        ("TP9,AF7,Right AUX", "TP9,AF7"),
        ("Timestamp,Counter,Interpolate,AF3,T7,HardwareMarker,Markers,CQ_AF3,GYROX", "AF3,T7"),
        ("Trig1,A1,A32,B1,EX1,EXG2,GSR1,Erg1,Resp,Plet,Temp,Status", "A1,A32,B1"),
        ("Fz,AUX_1,Markers,SampleCounter,x_dir,ACC_Y", "Fz"),
        ("Cz,EOG,hEOG,VEOG,EMG1,ECG,EKG,BIP7,STI 014,X1,TRG", "Cz"),
        ("EXG1,EXG2,Accel X", "EXG1,EXG2"),
        ("Sample Index,EXG Channel 0,Other,Not Used", "EXG Channel 0"),
    ],
)
def test_other_signals_are_left_out(labels, eeg):
    labels = labels.split(",")
    picked = pick(labels)
    assert list(picked.names) == [labels[index] for index in picked.indices] == eeg.split(",")
    assert "not EEG" in picked.notes[0]


def test_types_leave_channels_out():
    assert pick(["C3", "C4", "Cz"], types=["EEG", "misc", "eeg"]).names == ("C3", "Cz")
    assert pick(["C3", "C4"], types=["signal", "EOG"]).names == ("C3",)
    with pytest.raises(BcidError, match="None of the channels is EEG"):
        pick(["AccX", "AccY"])


@pytest.mark.parametrize("labels", [None, [], ["", "", ""], ["EEG"] * 3, ["C3", "C4"]])
def test_useless_labels_give_positions(labels):
    picked = pick_eeg(labels, 3)
    assert picked.names == ("EEG1", "EEG2", "EEG3")
    assert picked.notes


def test_a_repeated_label_names_neither_channel():
    assert pick(["C3", "Cz", "c3", "EEG1"]).names == ("EEG1b", "Cz", "EEG3", "EEG1")


def test_an_unlabelled_unicorn_has_its_eeg_first():
    assert pick_eeg(None, 17, source="UN-2021.05.36 Data").indices == tuple(range(8))
    assert len(pick_eeg(None, 17, source="amp EEG").indices) == 17


@pytest.mark.parametrize(
    ("wanted", "available", "indices", "noted"),
    [
        ("C3,P7,Fz", "FZ,EEG T5-REF,Oz,C3..", (3, 1, 0), False),
        ("p7,t5", "T5,P7", (1, 0), False),
        ("C3,C4", "EEG1,EEG2", (0, 1), True),
        ("EEG1,EEG2", "C3,C4", (0, 1), True),
        ("EEG1,EEG3", "EEG1,EEG2,EEG3", (0, 2), False),
        ("EEG1,EEG3", "C3,Cz,C4", (0, 2), True),
        ("EEG1,EEG2", "EEG 000,EEG 001,EEG 002", (0, 1), True),
        ("EXG Channel 1,EXG Channel 2", "Ch1,Ch2,Ch3", (1, 2), True),
    ],
)
def test_matching(wanted, available, indices, noted):
    match = match_channels(wanted.split(","), available.split(","))
    assert (match.indices, bool(match.notes)) == (indices, noted)


@pytest.mark.parametrize(
    ("wanted", "available"),
    [("C3,Pz", "C3,C4"), ("C3,Pz", "EEG1,EEG2,EEG3"), ("EEG1,EEG3", "EEG1,EEG2"), ("EEG1,EEG3", "C3,C4")],
)
def test_a_mismatch_names_both_sides_and_the_remedy(wanted, available):
    with pytest.raises(
        BcidError, match=rf"{wanted.split(',')[1]}.*{available.replace(',', ', ')}.*--channels"
    ):
        match_channels(wanted.split(","), available.split(","))


def test_positions():
    left, right, old, new, unknown = positions(["C3..", "c4", "T5", "P7", "EEG1"])
    assert -0.1 < left[0] < -0.04 < 0.04 < right[0] < 0.1
    assert np.array_equal(old, new)
    assert np.isnan(unknown).all()


def test_the_live_service_does_not_pay_for_mne():
    modules = ", ".join(f"bcid.calibration.{name}" for name in ("channels", "classes", "readers"))
    assert (
        subprocess.call([sys.executable, "-c", f"import sys, {modules}; sys.exit('mne' in sys.modules)"]) == 0
    )
