import logging

import numpy as np
import pytest
import pyxdf

from bcid.calibration import xdf_writer as xdf
from bcid.calibration.readers import read
from bcid.decoders.errors import BcidError
from bcid.decoders.markers import Marker

SAMPLES = np.random.default_rng(0).normal(0, 20, (600, 2))
STAMPS = 1000 + np.arange(600) / 100
MARKERS = [Marker(1001.0, "trial Ä"), Marker(1002.0, "flash Ä " + "B " * 200), Marker(1001.5, "end")]
FOREIGN_HEADER = xdf.file_header().replace(b"bcid", b"else")


def eeg(stream_id=1, name="amp", labels=("C3", "C4"), format="float32", unit="microvolts"):
    return xdf.stream_header(stream_id, name, "EEG", 100, format, labels, unit)


def markers(stream_id=2, name="cues", type="Markers", sent=MARKERS):
    return xdf.stream_header(stream_id, name, type, 0, "string") + xdf.marker_chunk(stream_id, sent)


@pytest.fixture
def save(tmp_path):
    def write(*parts):
        path = tmp_path / "session.xdf"
        path.write_bytes(b"".join(parts))
        return path

    return write


@pytest.mark.parametrize("footers", [True, False])
def test_pyxdf_opens_it_without_complaint(save, caplog, footers):
    ends = [xdf.stream_footer(1, STAMPS[0], STAMPS[-1], 600), xdf.stream_footer(2, 1001, 1001.5, 3)]
    parts = [eeg(name="a<&\0"), xdf.sample_chunk(1, SAMPLES, STAMPS), markers(), markers(3, sent=[])]
    path = save(xdf.file_header(), *parts, xdf.boundary(), xdf.clock_offset(1, 1005), *ends * footers)
    with caplog.at_level(logging.WARNING):
        streams, _ = pyxdf.load_xdf(path)
    assert not caplog.records
    assert np.array_equal(streams[0]["time_series"], SAMPLES.astype("f4"))
    assert np.allclose(streams[0]["time_stamps"], STAMPS, rtol=0, atol=1e-9)
    assert streams[1]["time_series"] == [[marker.text] for marker in MARKERS]


@pytest.mark.parametrize(("format", "dtype"), [("float32", "f4"), ("double64", "f8")])
def test_an_own_recording_reads_back_exactly(save, format, dtype):
    samples, stamps = (SAMPLES / 1e4).astype(dtype), STAMPS.copy()
    samples[5], stamps[300:] = np.nan, stamps[300:] - 1.2345
    results = markers(3, "out", xdf.SELECTIONS_TYPE, [Marker(1003.0, "end")])
    chunk = xdf.sample_chunk(1, samples, stamps, format)
    found = read(save(xdf.file_header(), eeg(labels=("X1", "C4"), format=format), results, chunk, markers()))
    assert found.samples.dtype == dtype
    assert np.array_equal(found.samples, samples, equal_nan=True)
    assert np.array_equal(found.stamps, stamps)
    assert (found.channels, list(found.markers), found.notes) == (("X1", "C4"), MARKERS, ())


def test_a_file_cut_at_any_byte_reads_to_its_last_whole_chunk(save):
    head = xdf.file_header() + eeg()
    chunks = [xdf.sample_chunk(1, SAMPLES[at : at + 3], STAMPS[at : at + 3]) for at in (0, 3, 6)]
    data, ends = head + b"".join(chunks), len(head) + np.cumsum([0, *map(len, chunks)])
    for size in range(len(data) + 1):
        path, whole = save(data[:size]), int((ends[1:] <= size).sum())
        if not whole:
            assert xdf.whole_length(path) <= min(size, len(head))
            with pytest.raises(BcidError, match=r"empty|no EEG samples|does not begin"):
                read(path)
            continue
        assert xdf.whole_length(path) == ends[whole]
        found = read(path)
        assert np.array_equal(found.stamps, STAMPS[: 3 * whole])
        assert bool(found.notes) == (size != ends[whole])


def test_damage_is_skipped_to_the_next_boundary(save):
    first, last = (xdf.sample_chunk(1, SAMPLES[part], STAMPS[part]) for part in (slice(9), slice(9, None)))
    found = read(save(xdf.file_header(), eeg(), first, bytes(99), xdf.boundary(), last, bytes(512)))
    assert np.array_equal(found.stamps, STAMPS)
    assert "damaged" in found.notes[0]


def test_offsets_are_applied_and_the_unit_is_checked(save):
    header = eeg(labels=("C3", "Right AUX"))[: -len(xdf.clock_offset(1, 0))]
    offsets = [xdf.clock_offset(1, time, 50.0) for time in (950, 955, 960)]
    found = read(save(FOREIGN_HEADER, header, xdf.sample_chunk(1, SAMPLES / 1e6, STAMPS - 50), *offsets))
    assert np.allclose(found.stamps, STAMPS, rtol=0, atol=1e-4)
    assert np.allclose(found.samples, SAMPLES[:, :1], atol=1e-3)
    assert "read as volts" in found.notes[-1]


def test_ambiguous_streams_are_listed_and_can_be_chosen(save):
    chunks = [xdf.sample_chunk(number, SAMPLES * number, STAMPS) for number in (1, 4)]
    path = save(FOREIGN_HEADER, eeg(), eeg(4, "other"), *chunks, markers(), markers(3, sent=MARKERS[:1]))
    with pytest.raises(BcidError, match=r"--stream.*amp.*other"):
        read(path)
    for name in (None, "cues"):
        with pytest.raises(BcidError, match=r"--marker-stream.*number 2.*number 3"):
            read(path, stream="other", marker_stream=name)
    found = read(path, stream="other", marker_stream="3")
    assert np.allclose(found.samples, 4 * SAMPLES)
    assert list(found.markers) == MARKERS[:1]


def test_eeg_in_unix_time_is_moved_to_the_markers_clock(save):
    parts = []
    for at in range(0, 600, 10):
        parts.append(xdf.sample_chunk(1, SAMPLES[at : at + 10], STAMPS[at : at + 10] + 1.7e9))
        parts.append(xdf.clock_offset(2, STAMPS[at + 9] + at % 70 / 700))
    found = read(save(FOREIGN_HEADER, eeg(), markers(), *parts))
    assert np.abs(found.stamps - STAMPS).max() < 0.01
    assert "another clock" in found.notes[-1]
    with pytest.raises(BcidError, match="different clocks"):
        read(save(FOREIGN_HEADER, eeg(), markers(), xdf.sample_chunk(1, SAMPLES, STAMPS + 1.7e9)))


def test_a_trigger_channel_gives_markers(save):
    samples = np.column_stack([SAMPLES[:, 0], np.full(600, 2.0**20)])
    samples[100:105, 1] += 7
    found = read(save(FOREIGN_HEADER, eeg(labels=("A1", "Trig1")), xdf.sample_chunk(1, samples, STAMPS)))
    assert (found.channels, found.markers) == (("A1",), (Marker(1001.0, "7"),))
