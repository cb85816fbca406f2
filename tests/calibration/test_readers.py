from collections import Counter

import mne
import numpy as np
import pytest

from bcid.calibration.decoding import decode
from bcid.calibration.readers import find_recordings, read
from bcid.calibration.training import train
from bcid.decoders.errors import BcidError

RATE = 128
SAMPLES = np.random.default_rng(0).normal(0, 20, (700, 3))
EVENTS = [(1.0, "trial A"), (1.0, "flash A ; /"), (1.5, "flash B"), (2.0, "end"), (2.0, "trial"), (3.25, "7")]
EXPORTS = ["run_raw.fif", "run.edf", "run.bdf", "run.vhdr", "run.set", "sub-1_task-a_eeg.csv"]


def make_raw(samples=SAMPLES, names=("C3..", "EEG Cz-REF", "EOG"), types="eeg", first_samp=0):
    info = mne.create_info(list(names), RATE, types)
    return mne.io.RawArray(samples.T * 1e-6, info, first_samp=first_samp, verbose="error")


def export(raw, path):
    if path.suffix == ".fif":
        raw.save(path, verbose="error")
    elif path.suffix == ".csv":
        table = np.column_stack([raw.times, raw.get_data().T * 1e6])
        np.savetxt(path, table, "%.7f", ",", header=",".join(["time", *raw.ch_names]), comments="")
        events = [f"{one['onset'] - raw.first_time}\t0\t{one['description']}\n" for one in raw.annotations]
        beside = path.with_name(path.name.replace("eeg.csv", "events.tsv"))
        beside.write_text("onset\tduration\ttrial_type\n" + "".join(events))
    else:
        raw.export(path, verbose="error")
    return path


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder, raw = tmp_path_factory.mktemp("exports"), make_raw()
    raw.set_annotations(mne.Annotations([time for time, _ in EVENTS], 0, [text for _, text in EVENTS]))
    for name in EXPORTS:
        export(raw, folder / name)
    return folder


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_reads_the_same(exported, name, capfd):
    found = read(exported / name)
    assert (found.channels, found.rate, found.name) == (("C3", "Cz"), RATE, name)
    assert np.allclose(found.samples, SAMPLES[:, :2], atol=0.01)
    assert np.array_equal(found.stamps, np.arange(700) / RATE)
    assert list(found.markers) == EVENTS
    assert capfd.readouterr() == ("", "")


def test_a_folder_is_listed_without_its_sidecars(exported):
    (exported / "words.txt").write_text("water 12\ntea 3\n")
    assert [path.name for path in find_recordings(exported)] == sorted(EXPORTS)
    assert read(exported / "run.eeg").name == "run.vhdr"
    with pytest.raises(BcidError, match="Cannot list"):
        find_recordings(exported / "nowhere")


@pytest.mark.parametrize("dated", [True, False])
def test_markers_count_from_the_first_sample(tmp_path, dated):
    raw = make_raw(first_samp=1000).set_meas_date(1e9 if dated else None)
    raw.set_annotations(mne.Annotations([2.0], 0, ["end"]))
    found = read(export(raw, tmp_path / "late_raw.fif"))
    assert found.markers == ((pytest.approx(2.0, abs=1e-5), "end"),)
    assert found.samples.dtype == np.float32


@pytest.mark.parametrize(("kind", "scale", "rest"), [("stim", 1e6, 0), ("eeg", 1, 0), ("stim", 1e6, 0xFF00)])
def test_a_trigger_channel(tmp_path, kind, scale, rest):
    samples = SAMPLES.copy()
    samples[:, 2] = np.repeat([0, 3, 1, 0, 1, 0], [128, 8, 8, 112, 1, 443])
    samples[:, 2] = (samples[:, 2] + rest) * scale
    raw = make_raw(samples, ("C3", "C4", "Trigger"), ["eeg", "eeg", kind])
    assert read(export(raw, tmp_path / "a_raw.fif")).markers == ((1, "3"), (1.0625, "1"), (2, "1"))


def test_a_wrong_unit_is_overridden_with_a_note(tmp_path):
    path = export(make_raw(SAMPLES * 1e6), tmp_path / "huge_raw.fif")
    found = read(path)
    assert np.allclose(found.samples, SAMPLES[:, :2], atol=1e-3)
    assert "size" in found.notes[-1]


@pytest.mark.parametrize("name", ["cut-epo.fif", "cut.set"])
def test_epochs(tmp_path, name):
    events = np.array([[128, 0, 1], [256, 0, 2], [384, 0, 1]])
    epochs = mne.Epochs(
        make_raw(), events, {"left hand": 1, "cue right": 2}, -0.25, 0.5, None, preload=True, verbose="error"
    )
    (epochs.save if name.endswith("fif") else epochs.export)(tmp_path / name, verbose="error")
    found = read(tmp_path / name)
    assert (found.labels, found.start) == (("left_hand", "right", "left_hand"), -0.25)
    assert np.allclose(found.trials[1], SAMPLES[224:321, :2].T, atol=1e-3)
    assert (np.diff(found.onsets) > 0).all()


@pytest.mark.parametrize("suffix", ["fif", "edf", "bdf", "gdf", "vhdr", "set", "xdf", "dat", "csv", "pdf"])
@pytest.mark.parametrize(
    "content", [None, b"", np.random.default_rng(0).bytes(3000)], ids=["missing", "empty", "noise"]
)
def test_bad_files_are_refused_quietly(tmp_path, capfd, suffix, content):
    path = tmp_path / f"bad.{suffix}"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(BcidError, match=f"bad.{suffix}"):
        read(path)
    assert capfd.readouterr().out == ""


def test_an_edf_that_was_cut_short_says_so(exported, tmp_path):
    (tmp_path / "cut.edf").write_bytes((exported / "run.edf").read_bytes()[:-1000])
    assert any("cut short" in note for note in read(tmp_path / "cut.edf").notes)


def test_a_missing_data_file_is_named(exported, tmp_path):
    (tmp_path / "run.vhdr").write_bytes((exported / "run.vhdr").read_bytes())
    with pytest.raises(BcidError, match=r"run\.eeg"):
        read(tmp_path / "run.vhdr")


@pytest.mark.parametrize(
    ("pattern", "shape", "rate", "counts"),
    [
        ("bci2000-speller.dat", (57824, 10), 256, {"flash": 1050, "trial": 5}),
        ("switch_example.xdf", (34320, 16), 256, {"cue": 50}),
        ("minimal.xdf", (9, 3), 10, {"Hello": 2}),
        ("clock_resets.xdf", (27815, 8), 100, {"XXX": 33}),
        ("empty_streams.xdf", (10, 1), 1, {}),
        ("test_bdf_stim_channel.bdf", (5000, 3), 500, {"1": 7, "2": 1, "4": 1}),
        ("multiple_annotation_chans.bdf", (30875, 12), 125, {"TestStim#7": 1}),
        ("test_CA_208.vhdr", (4025, 63), 1000, {"Impedance": 2}),
        ("test_raw_2021.set", (1281, 3), 128, {"square": 4, "rt": 2}),
        ("OpenBCI_GUI-v6-*.txt", (22490, 8), 250, {}),
        ("data_2017-*.csv", (30732, 4), 256, {"1": 14, "2": 18}),
        ("UnicornRecorder_alpha.csv", (4368, 8), 250, {}),
        ("BrainFlow-RAW_*.csv", (14748, 8), 250, {}),
    ],
)
def test_real_files(data, pattern, shape, rate, counts):
    found = read(next((data / "formats").glob(pattern)))
    assert (found.samples.shape, found.rate) == (shape, rate)
    assert counts.items() <= Counter(marker.text.split()[0] for marker in found.markers).items()


def spelled(model, path):
    return "".join(selection.choice for selection in decode(model, read(path)))


def test_the_bci2000_run_spells_its_word(data):
    path = data / "formats" / "bci2000-speller.dat"
    assert spelled(train([read(path)]), path) == "AH71K"


def test_an_export_spells_the_same_letters(data, tmp_path):
    model = train([read(data / "p300" / "grid-s8-train_raw.fif")])
    raw = mne.io.read_raw(data / "p300" / "grid-s8-test_raw.fif", verbose="error")
    assert [spelled(model, export(raw, tmp_path / name)) for name in EXPORTS] == ["WATER"] * len(EXPORTS)
