import json
import subprocess
import sys

import pytest

from bcid.cli import main
from bcid.decoders.catalog import DECODERS
from support.amplifier import Amplifier
from support.service import run_bcid
from support.simulated import save_fif, spelling


@pytest.fixture
def bcid(capsys):
    """Runs a command in this process, and returns its standard output; or its error, if it is to fail."""

    def run(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status, capsys.readouterr().err
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


@pytest.fixture
def hi(tmp_path):
    return save_fif(spelling("HI"), tmp_path / "hi_raw.fif")


@pytest.mark.parametrize(
    ("calibration", "words"),
    [
        (("iib-10*", "iib-11*"), {"iib-12R03_raw.fif": "HAM", "iib-12R04_raw.fif": "PIE"}),
        (("grid-s8-train*",), {"grid-s8-test_raw.fif": "WATER"}),
        (("grid-s9-train*",), {"grid-s9-test_raw.fif": "WATER"}),
    ],
)
def test_real_recordings_spell_their_words(bcid, data, tmp_path, calibration, words):
    bcid("train", *(data / "p300" / pattern for pattern in calibration), "-o", tmp_path / "model")
    for file, word in words.items():
        assert bcid("decode", tmp_path / "model", data / "p300" / file).splitlines()[-1] == word


def test_the_bci2000_speller_file_needs_no_flags(bcid, data, tmp_path):
    bcid("train", file := data / "formats" / "bci2000-speller.dat", "-o", tmp_path / "model")
    assert bcid("decode", tmp_path / "model", file).splitlines()[-1] == "AH71K"


def test_an_epochs_file_needs_no_flags(bcid, data, tmp_path):
    bcid("train", data / "motor" / "finger-train-epo.fif", "-o", tmp_path / "model", "--decoder", "csp")
    lines = bcid("decode", tmp_path / "model", data / "motor" / "finger-test-epo.fif", "--json").splitlines()
    assert len(lines) == 100
    assert list(json.loads(lines[0])) == ["onset", "choice", "confidence", "probabilities"]


def test_decode_prints_one_object_for_each_trial(bcid, speller_file, hi):
    lines = [
        json.loads(line)
        for line in bcid("decode", speller_file, hi, "--json", "--max-flashes", 48).splitlines()
    ]
    assert [list(line) for line in lines] == [["onset", "choice", "confidence", "flashes", "scores"]] * 2
    assert [(line["choice"], line["flashes"], len(line["scores"])) for line in lines] == [
        ("H", 48, 48),
        ("I", 48, 48),
    ]


def test_evaluate_inspect_report_and_decoders(bcid, speller_file, hi, tmp_path):
    assert all(
        part in bcid("evaluate", speller_file, hi) for part in ("AUC: ", "Repetitions", "Bits a minute")
    )
    facts = json.loads(bcid("inspect", hi, "--json"))
    assert (facts["channels"], facts["rate"], facts["targets"]) == (
        list(spelling("HI").channels),
        250,
        ["H", "I"],
    )
    assert "rank: " in bcid("inspect", speller_file)
    bcid("report", speller_file, "-o", tmp_path / "report.html")
    assert "<html" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert set(DECODERS) <= set(bcid("decoders").split())


def test_a_cohort_decodes_alone_and_calibrates_from_one_selection(bcid, hi, tmp_path):
    people = [save_fif(spelling("CALM", seed=seed), tmp_path / f"{seed}_raw.fif") for seed in (2, 3, 4)]
    bcid("cohort", *people, "-o", cohort := tmp_path / "people.cohort")
    assert bcid("decode", cohort, hi).splitlines()[-1] == "HI"
    bcid(
        "train", save_fif(spelling("Q"), tmp_path / "q_raw.fif"), "--cohort", cohort, "-o", tmp_path / "model"
    )
    assert bcid("decode", tmp_path / "model", hi).splitlines()[-1] == "HI"


def test_bad_input_gives_a_message_and_loses_nothing(bcid, speller_file, hi, tmp_path):
    (damaged := tmp_path / "damaged").write_bytes(speller_file.read_bytes()[:500])
    assert "damaged" in bcid("decode", damaged, hi, status=1)
    assert "no model file" in bcid("decode", tmp_path / "absent", hi, status=1)
    assert "no such file" in bcid("decode", speller_file, tmp_path / "absent.edf", status=1)
    assert "missing: Fz" in bcid(
        "decode", speller_file, hi, "--channels", "T7,C3,Cz,C4,P3,Pz,P4,PO7,Oz,PO8", status=1
    )
    assert "between 0 and 1" in bcid("decode", speller_file, hi, "--confidence", 95, status=1)
    assert "would be lost" in bcid("train", hi, "-o", hi, status=1)
    assert "folder that exists" in bcid("train", hi, "-o", tmp_path / "no" / "model", status=1)
    assert "Too few" in bcid(
        "train", save_fif(spelling("Q"), tmp_path / "q_raw.fif"), "-o", damaged, status=1
    )
    assert damaged.stat().st_size == 500


def test_streams_lists_an_outlet():
    amplifier = Amplifier.of(spelling("HI"))
    assert f"{amplifier.name!r}: type 'EEG', 10 channels, 250 Hz" in run_bcid("streams").stdout


def test_help_imports_nothing_heavy():
    script = "import sys, bcid.cli; bcid.cli.build_parser(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "argparse" in modules
    assert not {"numpy", "scipy", "pylsl", "fastapi", "mne"} & set(modules)


def test_the_headless_demo_decodes_movement():
    result = run_bcid("demo", "--headless", "--movement")
    assert (result.returncode, result.stdout) == (0, "left right right left\n"), result.stderr
    assert "simulated" in result.stderr


def test_the_headless_demo_fails_on_a_wrong_word():
    script = (
        "import sys, bcid.cli, bcid.server.demo as d; d.spell = lambda *_: 'DRAIN'; sys.exit(bcid.cli.main())"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, "demo", "--headless"], capture_output=True, text=True
    )
    assert (result.returncode, result.stdout) == (1, "DRAIN\n")
