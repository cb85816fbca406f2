import numpy as np
import pytest

from bcid.calibration.readers import read
from bcid.decoders.errors import BcidError

COUNTS = np.random.default_rng(0).integers(-300, 300, (400, 2))
KEYS = "6 { Display Enter } A A B B %% %% Go%20on x % %20 A a"
SPELLER = [f"matrix TargetDefinitions= {KEYS}", "intlist NumMatrixColumns= 1 3 6 1 %"]
ROWS = ["flash A B %", "flash Go_on _ A#6"]
COLUMNS = ["flash A Go_on", "flash B _", "flash % A#6"]


def write(path, parameters, data_format="int16", targets=(2, 3)):
    """Codes 1 to 5, twice, in states that straddle bytes."""
    code, phase = np.zeros(400, int), np.repeat([0, 1, 2, 3], [20, 30, 300, 50])
    for index in range(10):
        code[50 + 30 * index : 60 + 30 * index] = index % 5 + 1
    bits = 1 | code << 5 | np.isin(code, targets) << 13 | phase << 15
    lines = ["[ State Vector Definition ]", "Running 1 1 0 0", "StimulusCode 8 0 0 5", "StimulusType 1 0 1 5"]
    lines += ["PhaseInSequence 2 0 1 7", "[ Parameter Definition ]"]
    common = ["int SamplingRate= 0.1kHz", "list ChannelNames= 2 Cz PO7", "floatlist SourceChOffset= 2 0 10"]
    common.append("floatlist SourceChGain= 2 0.1muV 0.0002mV")
    lines += [f"Section:Name {line} // a comment" for line in common + parameters]
    first = "HeaderLen= 1500 SourceCh= 2 StatevectorLen= 4"
    first = f"BCI2000V= 1.1 {first} DataFormat= {data_format}" if data_format else first
    rows = np.empty(400, [("signal", data_format or "int16", 2), ("states", "<u4")])
    rows["signal"], rows["states"] = COUNTS, bits
    path.write_bytes("\r\n".join([first, *lines, ""]).ljust(1500).encode() + rows.tobytes())
    return path


def texts(path):
    return [marker.text for marker in read(path).markers]


@pytest.mark.parametrize("data_format", ["int16", "int32", "float32", None])
def test_a_speller_run(tmp_path, data_format):
    found = read(write(tmp_path / "run.dat", SPELLER, data_format))
    assert (found.channels, found.rate) == (("Cz", "PO7"), 100)
    assert np.allclose(found.samples, (COUNTS - [0, 10]) * [0.1, 0.2])
    assert [marker.text for marker in found.markers] == ["trial Go_on", *(ROWS + COLUMNS) * 2, "end"]
    assert np.allclose([marker.time for marker in found.markers], [0.2, *np.arange(10) * 0.3 + 0.5, 3.5])


def test_free_spelling_has_no_target(tmp_path):
    assert texts(write(tmp_path / "run.dat", SPELLER, targets=()))[:3] == ["trial", *ROWS]


def test_early_versions_number_the_columns_first(tmp_path):
    early = [f"matrix TargetDefinitionMatrix= {KEYS}", "int NumMatrixColumns= 3 6 0 6"]
    assert texts(write(tmp_path / "run.dat", early, targets=(2, 4)))[:6] == ["trial B", *COLUMNS, *ROWS]


def test_the_first_active_menu_is_read(tmp_path):
    menus = [
        f"matrix TargetDefinitions= 2 1 {{ matrix 1 2 Z Z }} {{ matrix {KEYS} }}",
        "int FirstActiveMenu= 2",
    ]
    assert texts(write(tmp_path / "run.dat", [*menus, "intlist NumMatrixColumns= 2 1 3"]))[1:3] == ROWS


def test_runs_without_a_matrix(tmp_path):
    assert texts(write(tmp_path / "run.dat", []))[:3] == ["NonTarget", "Target", "Target"]
    assert texts(write(tmp_path / "run.dat", [], targets=()))[:3] == ["1", "2", "3"]


def test_files_that_were_cut_short(tmp_path):
    path = write(tmp_path / "run.dat", SPELLER)
    path.write_bytes(path.read_bytes()[:-3])
    assert len(read(path).samples) == 399
    assert "cut short" in read(path).notes[0]
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(BcidError, match="within its header"):
        read(path)
