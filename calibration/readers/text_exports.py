"""Samples as text: the exports of OpenBCI, BrainFlow, muse-lsl, Unicorn and OpenViBE, and any table."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...decoders.arrays import Floats
from ...decoders.errors import BcidError
from ...decoders.markers import Marker
from ..channel_names import generic_number, is_site, is_trigger, unit_in_label
from ..text_files import is_missing, is_number
from .row_times import measured_rate, seconds_from, stamps_with_gaps
from .signal import (
    Options,
    Signal,
    choose_channels,
    choose_rate,
    code_text,
    in_time_order,
    trigger_channel_markers,
    unit_named,
)
from .table import Table, read_table

_RATE = re.compile(
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)\W*(?:hz\W*)?(?:eeg_)?|time:)(\d+(?:[.,]\d+)?)", re.IGNORECASE
)
_TIME = re.compile(r"(eeg\.|lsl_|unix_?)?time[ _]?(stamps?|s|ms|us|sec\w*)?\b.*|t|seconds", re.IGNORECASE)
_COUNTER = re.compile(r"sample index|counter", re.IGNORECASE)
_UNICORN_RATE = 250.0

# BrainFlow writes no header. Its boards differ in which column holds the time; these are their EEG columns.
_BRAINFLOW_BOARDS = {
    2: ("Callibri", range(1, 2)),
    5: ("Muse 2016", range(1, 5)),
    6: ("Muse or BrainBit", range(1, 5)),
    10: ("Neurosity or ANT", range(1, 9)),
    13: ("Ganglion", range(1, 5)),
    17: ("Unicorn", range(8)),
    22: ("Cyton", range(1, 9)),
    23: ("Ganglion over WiFi", range(1, 5)),
    30: ("Cyton with Daisy, or the synthetic board", range(1, 17)),
    33: ("FreeEEG32", range(1, 33)),
}


def read_text_export(path: Path, options: Options) -> Signal:
    notes: list[str] = []
    table = read_table(path.read_bytes(), notes)
    names = table.names or _names_of_bare_columns(table, notes)
    columns = [column for column, numeric in enumerate(table.numeric) if numeric]
    wanted = [column for column in columns if not is_trigger(names[column])]
    if not wanted:
        raise BcidError("None of its columns holds samples.")
    values = dict(zip(wanted, table.numbers(wanted).T, strict=True))

    types = [
        "EEG" if column in values and _may_be_eeg(names[column], values[column]) else "other"
        for column in range(len(names))
    ]
    shown = [column for column, name in enumerate(names) if name or column in values]
    labels, types = [names[column] for column in shown], [types[column] for column in shown]
    picked = choose_channels(labels, len(shown), options, types)
    notes += picked.notes
    kept = [shown[index] for index in picked.indices]
    if not set(kept) <= set(values):
        raise BcidError("`--channels` names a column that holds no samples. Call it `AUX` to leave it out.")

    times = _times(table, names, values)
    rate = choose_rate(_rate(table, names, times, options, notes), options, notes)
    stamps = stamps_with_gaps(times, len(table.rows), rate, notes)
    _note_lost_samples(names, values, notes)
    units = [unit_in_label(names[kept[0]]), *table.units[kept[0] : kept[0] + 1]]
    return Signal(
        np.column_stack([values[column] for column in kept]),
        rate,
        picked.names,
        unit=next(filter(None, map(unit_named, units)), "microvolts"),
        stamps=stamps,
        markers=_markers(table, names, stamps, notes),
        notes=notes,
    )


def _names_of_bare_columns(table: Table, notes: list[str]) -> list[str]:
    width = len(table.numeric)
    names = [f"other {column + 1}" for column in range(width)]
    numeric = [column for column in range(width) if table.numeric[column]]
    start = replace(table, rows=table.rows[:500])
    values = dict(zip(numeric, start.numbers(numeric).T, strict=True))
    unix_time = [column for column in numeric if _is_unix_time(values[column])]
    if "openbci" in table.preamble.lower():
        eeg = range(1, 1 + _openbci_count(table, notes))
        names[0] = "Sample Index"
    elif unix_time and unix_time[-1] >= max(2, width - 3):
        board, eeg = _brainflow_board(unix_time[-1], values)
        notes.append(
            f"Read as a BrainFlow file ({board}), with EEG in columns {eeg.start + 1} to {eeg.stop}."
        )
        names[15 if board == "Unicorn" else 0], names[unix_time[-1]] = "Sample Index", "Timestamp"
        if unix_time[-1] + 1 in values:
            names[unix_time[-1] + 1] = "Marker"
    elif width in (17, 18) and 15 in values and _is_counter(values[15]):
        eeg = range(8)
        names[14:] = ["Battery Level", "Counter", "Validation Indicator", "Trigger"][: width - 14]
    else:
        rises = 0 in values and len(values) > 1 and _is_clock(values[0])
        eeg = range(int(rises), width)
        if rises:
            names[0] = "Sample Index" if _is_counter(values[0]) else "Timestamp"
    if eeg.stop > width:
        raise BcidError(f"Its header promises {len(eeg)} channels, but its rows have only {width} cells.")
    for number, column in enumerate(eeg, 1):
        names[column] = f"EEG{number}"
    return names


def _openbci_count(table: Table, notes: list[str]) -> int:
    if stated := re.search(r"number of channels\W*(\d+)", table.preamble, re.IGNORECASE):
        return int(stated[1])
    # The index comes first; up to three accelerometer columns and a time follow the EEG.
    room = [*table.numeric, False].index(False) - 1
    count = next((count for count in (16, 8, 4) if count <= room), room)
    notes.append(f"The header does not count the channels; {count} were assumed, after the sample index.")
    return count


def _brainflow_board(time_column: int, values: dict[int, Floats]) -> tuple[str, range]:
    if time_column == 10 and all(np.ptp(values[column]) == 0 for column in range(5, 9)):
        return "BrainBit", range(1, 5)  # as wide as a Neurosity, with resistances after its EEG
    return _BRAINFLOW_BOARDS.get(time_column, ("an unknown board", _signals_after_counter(values)))


def _signals_after_counter(values: dict[int, Floats]) -> range:
    """The run of columns that change at most samples, as EEG does."""
    stop = 1
    while stop in values and not _is_unix_time(values[stop]) and np.mean(np.diff(values[stop]) != 0) > 0.5:
        stop += 1
    return range(1, stop)


def _is_unix_time(values: Floats) -> bool:
    return bool(np.mean((values > 1e9) & (values < 5e9)) > 0.9)


def _is_counter(values: Floats) -> bool:
    return len(values) > 4 and bool(np.mean(np.diff(values) == 1) > 0.9)


def _is_clock(values: Floats) -> bool:
    return len(values) > 4 and (_is_counter(values) or bool(np.all(np.diff(values) > 0)))


def _may_be_eeg(name: str, values: Floats) -> bool:
    """A column that is not named as an electrode may be a row number, or a condition."""
    if is_site(name) or generic_number(name) is not None:
        return True
    is_code = (
        len(values) > 50 and len(np.unique(values)) < 10 and bool(np.all(np.nan_to_num(values) % 1 == 0))
    )
    return not (_TIME.fullmatch(name) or is_code or _is_clock(values))


def _times(table: Table, names: list[str], values: dict[int, Floats]) -> Floats | None:
    for column in sorted(range(len(names)), key=lambda column: column not in values):
        if _TIME.fullmatch(names[column]):
            times = seconds_from(values[column] if column in values else table.texts(column))
            if times is not None:
                return times
    return None


def _rate(table: Table, names: list[str], times: Floats | None, options: Options, notes: list[str]) -> float:
    """0 if the file does not tell."""
    if stated := _RATE.search(table.preamble):
        return float(stated[1].replace(",", "."))
    if times is not None:
        rate = measured_rate(times)
        if options.rate is None:
            notes.append(f"The rate, {rate:g} Hz, comes from the file's times; `--rate` overrides it.")
        return rate
    if options.rate is None and "validationindicator" in [
        re.sub(r"[\W_]", "", name).lower() for name in names
    ]:
        notes.append("The file has a Unicorn's columns and no rate, so a Unicorn's 250 Hz was assumed.")
        return _UNICORN_RATE
    return 0.0


def _note_lost_samples(names: list[str], values: dict[int, Floats], notes: list[str]) -> None:
    for column, counter in values.items():
        if _COUNTER.fullmatch(names[column]) and _is_counter(counter):
            if skips := np.count_nonzero(np.diff(counter) > 1):
                notes.append(
                    f"The sample counter skips {skips} times, so some samples were lost in recording."
                )
            return


def _markers(table: Table, names: list[str], stamps: Floats, notes: list[str]) -> list[Marker]:
    markers = []
    for column, name in enumerate(names):
        if not is_trigger(name):
            continue
        texts = ["" if is_missing(text) else text for text in table.texts(column)]
        codes = {text: _code(text) for text in set(texts)}
        texts = [codes[text] for text in texts]
        if all(code.isdecimal() and len(code) < 15 for code in codes.values() if code):
            numbers = np.array([float(text or 0) for text in texts])
            markers += trigger_channel_markers(name, numbers, stamps, notes)
            continue
        for row, text in enumerate(texts):
            if text not in ("", "0") and (not row or text != texts[row - 1]):
                # OpenViBE joins the events of one sample with colons.
                parts = text.split(":") if re.fullmatch(r"\d+(:\d+)+", text) else [text]
                markers += [Marker(float(stamps[row]), part) for part in parts]
    return in_time_order(markers)


def _code(text: str) -> str:
    """`1` for `1.000000` and `1,0`."""
    plain = is_number(text) and re.fullmatch(r"-?[0-9]+([.,][0-9]*)?([eE][-+]?[0-9]{1,2})?", text)
    return code_text(float(text.replace(",", "."))) if plain else text
