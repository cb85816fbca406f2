"""Markers from a table of events, as in a BIDS `events.tsv`."""

import math
import re
from pathlib import Path

from ...decoders.errors import BcidError
from ...decoders.markers import Marker
from ..text_files import Line, find_decimal_mark, is_missing, parse_number, read_lines, split_cells
from .signal import count_understood, marker_text

_ONSETS = {"onset": 1.0, "onset_s": 1.0, "onset_ms": 1e-3, "time": 1.0, "time_s": 1.0, "time_ms": 1e-3}
_TEXTS = ("trial_type", "description", "marker", "event", "event_type", "label", "type", "value", "code")


def events_beside(path: Path) -> Path | None:
    """`sub-1_task-x_events.tsv` for `sub-1_task-x_eeg.edf`; likewise for `run.csv` and `run_raw.fif`."""
    stem = re.sub(r"(_eeg|[_-]raw)?\.\w+(\.gz)?$", "", path.name, flags=re.IGNORECASE)
    found = path.with_name(f"{stem}_events.tsv")
    return found if found.is_file() else None


def read_events(path: Path, rate: float, notes: list[str]) -> list[Marker]:
    """Markers timed from the first sample, in the order of the file."""
    try:
        return _markers(read_lines(path.read_bytes(), notes), rate, notes)
    except OSError as error:
        raise BcidError(f"Cannot open the events {path}: {error.strerror}. Check the path.") from error
    except BcidError as error:
        raise BcidError(f"In the events, {path.name}: {error}") from error


def _markers(lines: list[Line], rate: float, notes: list[str]) -> list[Marker]:
    start, separator, names = _header(lines)
    rows: list[tuple[int, dict[str, str]]] = []
    for line in lines[start + 1 :]:
        cells = split_cells(line.text, separator)
        is_units = not rows and all(cell.strip("()[]") in ("", "-", "s", "sec", "seconds") for cell in cells)
        if is_units or not any(cells) or line.text.startswith("#") or line.text == lines[start].text:
            continue
        if any(cells[len(names) :]):
            if separator != " " or names[-1] not in _TEXTS:
                raise BcidError(
                    f"Line {line.number} has {len(cells)} cells, but the header names {len(names)}. Put "
                    "quotes around a cell with the separator, or save the file with tabs."
                )
            cells[len(names) - 1 :] = [" ".join(cells[len(names) - 1 :])]
        rows.append((line.number, dict(zip(names, cells, strict=False))))

    if not rows:
        notes.append("The table of events has no rows.")
    onset = next(name for name in (*_ONSETS, "sample") if name in names)
    numbers = [row.get(name, "") for _, row in rows for name in (onset, "duration")]
    mark = find_decimal_mark(numbers, separator)
    scale = _ONSETS.get(onset, 1 / rate)
    times = [parse_number(row.get(onset, ""), mark, number) * scale for number, row in rows]
    if untimed := sum(not math.isfinite(time) for time in times):
        notes.append(f"{untimed} events have no onset, and were left out.")

    def markers_from(columns: list[str]) -> list[Marker]:
        texts = [
            next((row[name] for name in columns if not is_missing(row.get(name, ""))), "") for _, row in rows
        ]
        pairs = zip(times, texts, strict=True)
        return [Marker(time, marker_text(text)) for time, text in pairs if text and math.isfinite(time)]

    # `trial_type` has the first say, unless it is another column that holds the markers.
    columns = [name for name in _TEXTS if name in names]
    return max((markers_from([name, *columns]) for name in columns), key=count_understood)


def _header(lines: list[Line]) -> tuple[int, str, list[str]]:
    for index, line in enumerate(lines[:50]):
        for separator in "\t;|, ":
            cells = split_cells(line.text, separator)
            names = [re.sub(r"\W+", "_", cell.lower()).strip("_") for cell in cells]
            if {*names} & {*_ONSETS, "sample"} and {*names} & {*_TEXTS}:
                return index, separator, names
    raise BcidError(
        "There is no header row with the columns `onset` (in seconds) and `trial_type` or `value`. Add one."
    )
