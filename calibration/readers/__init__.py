"""Readers of recorded EEG: `read` takes any format, and `find_recordings` lists a folder."""

import math
import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from ...decoders.arrays import Floats
from ...decoders.errors import BcidError
from ...decoders.markers import Marker
from ...decoders.units import UNITS
from ..recording import Recording, TrialSet
from ..vocabularies import translate
from ..xdf_writer import MAGIC
from .bci2000 import is_bci2000, read_bci2000
from .events import events_beside, read_events
from .signal import Options, Signal, in_time_order, microvolts_per_unit, unit_named
from .text_exports import read_text_export

__all__ = ["find_recordings", "read"]

_XDF = (".xdf", ".xdfz", ".xdf.gz")
_TEXT = (".csv", ".tsv", ".txt")
_MNE: tuple[str, ...] = (".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set")
_MNE += (".cnt", ".mff", ".cdt", ".nedf", ".nxe", ".lay", ".eeg", ".dat", ".data")
_HEADERS = {".eeg": (".vhdr", ".ahdr"), ".vmrk": (".vhdr",), ".dat": (".vhdr", ".lay"), ".fdt": (".set",)}
_NOT_RECORDINGS = re.compile(
    r"(.*[_.-])?(events?|channels|electrodes|scans|sessions|participants|readme|license|changes|markers)"
    r"\.(tsv|csv|txt)|.*[_-](eve|ica|cov|ave|proj|trans|annot)\.fif|[.~].*",
    re.IGNORECASE,
)


def read(
    path: Path | str,
    *,
    rate: float | None = None,
    channels: Sequence[str] | None = None,
    events: Path | str | None = None,
    stream: str | None = None,
    marker_stream: str | None = None,
    unit: str | None = None,
) -> Recording | TrialSet:
    """Read EEG in microvolts, with its markers translated.

    `rate`, `channels` (the names of the EEG channels, in order) and `unit` override the file. `events` is a
    table that replaces its markers. `stream` and `marker_stream` choose in an XDF file, by name or number.
    """
    path = _header_file(Path(path))
    if rate is not None and not (math.isfinite(rate) and rate > 0):
        raise BcidError(f"The rate is {rate:g}; give a number of samples a second, such as 250.")
    if unit is not None and unit_named(unit) is None:
        raise BcidError(f"The unit `{unit}` is not known. Use one of {', '.join(UNITS)}.")
    options = Options(
        rate, channels, Path(events) if events else None, stream, marker_stream, unit and unit_named(unit)
    )
    try:
        with np.errstate(all="ignore"):
            found = _read_any(path, options)
            return found if isinstance(found, TrialSet) else _recording(found, path, options)
    except BcidError as error:
        raise BcidError(f"Cannot read {path.name}. {error}") from error
    except FileNotFoundError as error:
        cause = (
            f"It needs another file that is not beside it ({error})"
            if path.exists()
            else "There is no such file"
        )
        raise BcidError(f"Cannot read {path}. {cause}. Check the path.") from error
    except PermissionError as error:
        raise BcidError(f"Cannot read {path}. Access is denied; check its permissions.") from error
    except Exception as error:  # on a damaged file, the libraries that parse it raise anything at all
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise BcidError(
            f"Cannot read {path.name}. It is damaged, or not what its name says ({detail}). "
            "Copy or export it again."
        ) from error


def find_recordings(folder: Path | str) -> list[Path]:
    """The recordings in a folder, by name, without the files that only accompany them.

    A folder with none of its own is searched for the `eeg` folders of a BIDS data set.
    """
    folder = Path(folder)
    try:
        return sorted(filter(_is_recording, folder.iterdir())) or sorted(
            filter(_is_recording, folder.glob("**/eeg/*"))
        )
    except OSError as error:
        raise BcidError(f"Cannot list the folder {folder}: {error.strerror}. Check the path.") from error


def _is_recording(path: Path) -> bool:
    name = path.name.lower()
    if _NOT_RECORDINGS.fullmatch(name) or _header_file(path) != path:
        return False
    if path.is_dir():
        return name.endswith(".mff")
    if name.endswith((".dat", ".data")):
        return is_bci2000(_first_bytes(path))
    if name.endswith(_TEXT):
        start = _first_bytes(path, 8192).replace(b"\0", b"")
        return 3 * len(re.findall(rb"\d", start)) > len(start)  # not notes, a layout or a word list
    # MNE continues a large recording in `name-1.fif`.
    first_part = path.with_name(re.sub(r"(raw|eeg)-\d+\.fif$", r"\1.fif", path.name))
    return name.endswith(_XDF + _MNE) and not (first_part != path and first_part.exists())


def _header_file(path: Path) -> Path:
    """The file to open, for one that is the data or the markers of a set."""
    headers = (path.with_suffix(suffix) for suffix in _HEADERS.get(path.suffix.lower(), ()))
    return next((header for header in headers if header.is_file()), path)


def _first_bytes(path: Path, count: int = 16) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def _read_any(path: Path, options: Options) -> Signal | TrialSet:
    name = path.name.lower()
    if path.is_dir() and not name.endswith(".mff"):
        raise BcidError("It is a folder. Name a recording in it.")
    start = b"folder" if path.is_dir() else _first_bytes(path)
    if not start:
        raise BcidError("The file is empty. Copy or export it again.")
    # MNE and pyxdf are slow to import, so each waits for a file that needs it.
    if start.startswith(MAGIC) or name.endswith(_XDF):
        from .xdf import read_xdf

        return read_xdf(path, options)
    if options.stream or options.marker_stream:
        raise BcidError("Only XDF files have streams, so leave out `--stream` and `--marker-stream`.")
    if is_bci2000(start):
        return read_bci2000(path, options)
    if name.endswith(_TEXT):
        return read_text_export(path, options)
    from .mne_formats import read_mne

    return read_mne(path, options)


def _recording(signal: Signal, path: Path, options: Options) -> Recording:
    samples, notes = signal.samples, signal.notes
    if not len(samples):
        raise BcidError("It holds no samples. Record or export it again.")
    if signal.unit_settled and not options.unit:
        factor = UNITS[signal.unit]
    else:
        factor = microvolts_per_unit(samples, signal.rate, signal.unit, options, notes)
    stamps = np.arange(len(samples)) / signal.rate if signal.stamps is None else signal.stamps
    markers = signal.markers
    events = options.events or events_beside(path)
    if events:
        if markers or not options.events:
            notes.append(
                f"Markers come from {events.name}" + (", not from the recording." if markers else ".")
            )
        markers = _events_on_clock(events, stamps, signal.rate, notes)
    if events or not signal.as_sent:
        markers = _untangled(markers)
    translated = translate(markers)
    if translated != markers:
        notes.append(f"Its {len(markers)} markers were translated into {len(translated)} of bcid's.")
    samples = np.ascontiguousarray(samples if factor == 1 else samples * factor)
    return Recording(
        samples, stamps, signal.rate, signal.channels, tuple(translated), path.name, tuple(notes)
    )


def _events_on_clock(path: Path, stamps: Floats, rate: float, notes: list[str]) -> list[Marker]:
    events = in_time_order(read_events(path, rate, notes))
    duration = float(stamps[-1] - stamps[0]) + 1 / rate
    outside = sum(not -1 <= event.time <= duration + 1 for event in events)
    if 2 * outside > len(events):
        raise BcidError(
            f"The onsets in {path.name} run from {events[0].time:g} to {events[-1].time:g}, but the "
            f"recording lasts {duration:g} s. Give them in seconds from its start; check the rate."
        )
    if outside:
        notes.append(f"{outside} events of {path.name} lie outside the recording.")
    return [Marker(time + float(stamps[0]), text) for time, text in events]


def _untangled(markers: list[Marker]) -> list[Marker]:
    """Some formats sort the markers of one moment by their text, which puts `flash` before its `trial`."""
    ordered = []
    for _, group in groupby(markers, key=lambda marker: marker.time):
        moment = list(group)
        kinds = [marker.text.partition(" ")[0] for marker in moment]
        if len(moment) > 1 and kinds[:2] != ["flash", "end"]:
            opens = "trial" in kinds or "idle" in kinds
            ranks = {"end": -2 if opens else 1, "trial": -1, "idle": -1}
            moment.sort(key=lambda marker: ranks.get(marker.text.partition(" ")[0], 0))
        ordered += moment
    return ordered
