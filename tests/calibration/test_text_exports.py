import numpy as np
import pytest

from bcid.calibration.readers import read
from bcid.decoders.errors import BcidError
from bcid.decoders.markers import Marker

N = 1000
EEG = np.random.default_rng(0).normal(0, 20, (N, 16)).round(3)
COUNTER, ZEROS = np.arange(N) % 256, np.zeros((N, 20))
CODES = np.where(np.arange(N) == 500, 2, 0)


def rows(*columns, separator=",", end=""):
    return "".join(
        separator.join(f"{value:.4f}" for value in row) + end + "\n" for row in np.column_stack(columns)
    )


MUSE = "timestamps,TP9,AF7,Right AUX,Marker0\n" + rows(5000 + np.arange(N) / 250, EEG[:, :3], CODES)


@pytest.fixture
def load(tmp_path):
    def write_and_read(text, encoding="utf-8", **options):
        path = tmp_path / "export.csv"
        path.write_bytes(text.encode(encoding))
        return read(path, **options)

    return write_and_read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (MUSE, "utf-8-sig"),
        (MUSE.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (MUSE.replace(",", ";").replace(".", ",").replace("TP9", "TP9 (µV)"), "cp1252"),
        (MUSE.replace(",", "  ").replace("Right AUX", "AUX").replace(".", ","), "ascii"),
        ("Sitting 3,,,,\n\n" + MUSE.replace("\n", "\r,,,,\r"), "ascii"),
        (MUSE.replace("Marker0\n", "Marker0\ns,uV,uV,uV,-\n").replace("\n", ",\n"), "ascii"),
        ('"' + MUSE.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1], "ascii"),
        (MUSE.replace("\n500", "\n5 00").replace(",", "|") + "5004.0|1", "ascii"),
    ],
    ids=["bom", "utf-16", "german", "spaces", "title", "units", "quoted", "grouped-and-cut"],
)
def test_a_table_reads_the_same_however_it_was_saved(load, text, encoding):
    found = load(text, encoding)
    assert (found.channels, found.rate, found.markers) == (("TP9", "AF7"), 250, (Marker(2.0, "2"),))
    assert np.array_equal(found.samples, EEG[:, :2])
    assert np.array_equal(found.stamps, np.arange(N) / 250)


@pytest.mark.parametrize("count", [4, 8, 16])
@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("end", ["", ", 12:00:53.329", ", 12:00:53.329, 1557936053329"])
def test_openbci_without_column_names(load, count, stated, end):
    header = "%OpenBCI Raw EEG Data\n" + (f"%Number of channels = {count}\n" if stated else "%\n")
    header += (
        "%Sample Rate = 200.0 Hz\n%First Column = SampleIndex\n%Other Columns = EEG data in microvolts\n"
    )
    found = load(header + rows(COUNTER[:99], EEG[:99, :count], ZEROS[:99, :3], separator=", ", end=end))
    assert found.rate == 200
    assert np.array_equal(found.samples, EEG[:99, :count])


@pytest.mark.parametrize(
    ("count", "others", "rate"),
    [(8, 13, 250), (16, 13, 125), (4, 8, 200), (4, 1, 256), (8, 1, 256), (4, 5, 250), (6, 5, 500)],
)
def test_brainflow_boards(load, count, others, rate):
    arrival = 1.7e9 + np.ceil(np.arange(N) / 10) * 10 / rate + np.random.default_rng(1).uniform(0, 0.002, N)
    found = load(rows(COUNTER, EEG[:, :count], ZEROS[:, :others], arrival, CODES, separator="\t"))
    assert (found.rate, found.markers) == (rate, (Marker(500 / rate, "2"),))
    assert np.array_equal(found.samples, EEG[:, :count])


def test_a_unicorn_is_known_by_its_columns(load):
    found = load(rows(EEG[:, :14], ZEROS[:, 0] + 100, np.arange(N), ZEROS[:, 0] + 1))
    assert found.rate == 250
    assert np.array_equal(found.samples, EEG[:, :8])


def test_openvibe(load):
    events = {10: "32773:33025", 60: "32774"}
    body = "".join(f"{row / 128},0,{EEG[row, 0]},{events.get(row, '')},,\n" for row in range(N))
    found = load("Time:128Hz,Epoch,Cz,Event Id,Event Date,Event Duration\n" + body)
    assert (found.channels, found.rate) == (("Cz",), 128)
    assert [marker.text for marker in found.markers] == ["trial", "flash A B C D E F", "end"]


def test_a_pause_in_the_times_is_a_gap(load):
    times = np.arange(N) * 4 + 3000 * (np.arange(N) >= 400)
    found = load("Time (ms),Cz,Marker\n" + rows(times, EEG[:, 0], CODES))
    assert np.allclose(found.stamps, times / 1000)
    assert found.markers == (Marker(5.0, "2"),)


def test_row_numbers_conditions_and_empty_cells(load):
    text = ",Cz,condition\n" + rows(np.arange(N), EEG[:, 0], CODES).replace(f"{EEG[3, 0]:.4f}", "", 1)
    found = load(text, rate=100)
    assert found.channels == ("Cz",)
    assert np.flatnonzero(np.isnan(found.samples)).tolist() == [3]


def test_channels_can_be_named(load):
    assert load(MUSE, channels=["c3", "C4"]).channels == ("C3", "C4")
    assert np.array_equal(load(MUSE, channels=["AUX", "C4"]).samples, EEG[:, 1:2])
    with pytest.raises(BcidError, match="gives 3 names, but the file has 2"):
        load(MUSE, channels=["C3", "Cz", "C4"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("C3,C4\n" + rows(EEG[:, :2]), "--rate"),
        ("C3,C4\n" + rows(EEG[:, :2]).replace(".", ","), "decimal points"),
        ("C3\tC4\n" + "1,234\t5,678\n" * 9, "decimal comma or a thousands"),
        (MUSE.replace("5001.0000", "oops"), "Line 252 has `oops`"),
        (MUSE.replace("5001.0000,", ""), "Line 252 has 4 cells"),
        ("Dear diary\nno EEG today\n", "no table"),
    ],
    ids=range(6),
)
def test_unclear_tables_name_the_cause(load, text, cause):
    with pytest.raises(BcidError, match=cause):
        load(text)


@pytest.mark.parametrize(
    "events",
    [
        "onset\tduration\ttrial_type\tvalue\n1.5\tn/a\tflash A ,\t1\n0.25\t0\ttrial A\t2\n2\t0\tn/a\t7\n",
        "My events\r\n\r\nOnset (s);Value\r\n0,25;trial A\r\n1,5;flash A ,\r\n2;7,0\r\n;\r\n",
        'trial_type,value,onset\nstart,trial A,0.25\nstimulus,"flash A ,",1.5\nother,7,2\n',
        "onset description\n0.25 trial A\n1.5 flash A ,\n2 Stimulus/S  7\n",
    ],
)
def test_events(load, tmp_path, events):
    (tmp_path / "told.txt").write_text(events, "utf-16")
    found = load(MUSE, events=tmp_path / "told.txt")
    assert found.markers == ((0.25, "trial A"), (1.5, "flash A ,"), (2, "7"))


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        ("0.5\tleft\n", "no header"),
        ("onset,value\n0,5,left\n", "Line 2 has 3 cells"),
        ("onset,value\nsoon,left\n", "Line 2 has `soon`"),
        ("onset,value\n1500,left\n", "in seconds"),
    ],
)
def test_unclear_events_name_the_cause(load, tmp_path, events, cause):
    (tmp_path / "export_events.tsv").write_text(events)
    with pytest.raises(BcidError, match=cause):
        load(MUSE)
