"""The steps that all readers share, from a file's columns and events to a `Recording`."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...decoders.arrays import Floats
from ...decoders.errors import BcidError
from ...decoders.markers import Marker, parse_marker
from ...decoders.units import UNITS, plausible_unit
from ..channel_names import is_other_signal
from ..channels import Picked, pick_eeg
from ..vocabularies import translate

_BRAINVISION_TYPE = re.compile(r"^(Stimulus|Comment|Marker|Event|Annotation)/")
_BRAINVISION_CODE = re.compile(r"S *([0-9]{1,9})")
_UNIT_SPELLINGS = {
    "microvolts": ("uv", "µv", "μv", "muv", "microvolt", "-6"),
    "millivolts": ("mv", "millivolt", "-3"),
    "nanovolts": ("nv", "nanovolt", "-9"),
    "volts": ("v", "volt", "0"),
}


@dataclass(frozen=True)
class Options:
    """What the user said about a file."""

    rate: float | None = None
    channels: Sequence[str] | None = None
    events: Path | None = None
    stream: str | None = None
    marker_stream: str | None = None
    unit: str | None = None


@dataclass(eq=False)
class Signal:
    """A file's EEG in the unit that it declares, and its markers in their own vocabulary."""

    samples: Floats  # (n_samples, n_channels), EEG only
    rate: float
    channels: tuple[str, ...]
    unit: str = "microvolts"
    stamps: Floats | None = None  # None where samples are evenly spaced from 0
    markers: list[Marker] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    as_sent: bool = False  # the markers are in the order in which they were sent
    unit_settled: bool = False  # bcid wrote the file, and checked the unit then


def unit_named(text: str) -> str | None:
    """The key of `UNITS` that `text` spells, if any."""
    text = text.strip().lower().removesuffix("s")
    return next((unit for unit, spellings in _UNIT_SPELLINGS.items() if text in spellings), None)


def choose_channels(
    labels: Sequence[str] | None,
    count: int,
    options: Options,
    types: Sequence[str] | None = None,
    source: str = "",
) -> Picked:
    """The file's EEG channels, under the user's names if given: one for each EEG channel, or for all."""
    names = options.channels
    if not names:
        return pick_eeg(labels, count, types, source)
    if len(set(names)) < len(names) and (twice := _repeated_eeg(names)):
        raise BcidError(f"`--channels` names {twice} twice. Give each channel its own name.")
    if len(names) == count:
        return pick_eeg(names, count)
    found = pick_eeg(labels, count, types, source)
    if len(names) != len(found.indices):
        raise BcidError(
            f"`--channels` gives {len(names)} names, but the file has {len(found.indices)} EEG channels "
            f"({', '.join(found.names)}). Give a name for each, in order; call one `AUX` to leave it out."
        )
    named = pick_eeg(names, len(names))
    notes = tuple(note for note in found.notes if not note.startswith("Named by position"))
    return Picked(tuple(found.indices[index] for index in named.indices), named.names, notes + named.notes)


def _repeated_eeg(names: Sequence[str]) -> str | None:
    return next((name for name in names if list(names).count(name) > 1 and not is_other_signal(name)), None)


def choose_rate(declared: float, options: Options, notes: list[str]) -> float:
    if options.rate is None:
        if not (math.isfinite(declared) and declared > 0):
            raise BcidError("The file does not give its sampling rate. Give it with `--rate HZ`.")
        return float(declared)
    if declared > 0 and not math.isclose(declared, options.rate):
        notes.append(f"The file gives a rate of {declared:g} Hz; {options.rate:g} Hz was used, as asked.")
    return float(options.rate)


def microvolts_per_unit(
    samples: Floats, rate: float, declared: str, options: Options, notes: list[str]
) -> float:
    """The factor to microvolts: the user's unit, else the declared one unless the signal's size denies it."""
    if options.unit:
        return UNITS[options.unit]
    unit = plausible_unit(samples, rate, declared) or declared
    if unit == "nanovolts" and plausible_unit(samples * UNITS[unit], rate) == unit:
        notes.append("The samples are a million times the size of EEG: microvolts that were stored as volts.")
        return 1e-6
    if unit != declared:
        notes.append(f"The samples should be in {declared}, but have the size of {unit}; read as {unit}.")
    return UNITS[unit]


def trigger_channel_markers(name: str, values: Floats, stamps: Floats, notes: list[str]) -> list[Marker]:
    """A marker wherever a trigger channel takes a new code other than its resting one."""
    values = np.nan_to_num(values.astype(float), nan=0, posinf=0, neginf=0).clip(-(2**53), 2**53)
    codes = np.round(values).astype(np.int64)
    if not len(codes):
        return []
    # Lines that are not connected may rest high, and BioSemi keeps its own status in the upper bits.
    if np.median(codes) >= 2**16 or np.median(codes) < -1:
        codes &= 0xFFFF
    always_on = np.bitwise_and.reduce(codes)
    if always_on >= 128 and np.median(codes) == always_on:
        codes -= always_on
    onsets = np.flatnonzero((codes > 0) & (np.diff(codes, prepend=0) != 0))
    if np.abs(values - np.round(values)).max() > 0.1 or len(onsets) > max(10, len(codes) / 4):
        notes.append(f"The channel {name} holds no trigger codes, and was ignored.")
        return []
    return [Marker(float(stamps[index]), str(codes[index])) for index in onsets]


def count_understood(markers: Iterable[Marker]) -> int:
    """How many markers are in bcid's vocabulary, once translated."""
    count = 0
    for marker in translate(markers):
        with contextlib.suppress(BcidError):
            count += parse_marker(marker.text) is not None
    return count


def marker_text(description: str) -> str:
    """An annotation without what formats add to it: `1` for `Stimulus/S  1` and for `1.0`."""
    if description.startswith("New Segment/"):
        return ""
    text = _BRAINVISION_TYPE.sub("", description).replace("\xa0", " ").strip()
    code = _BRAINVISION_CODE.fullmatch(text)
    if code and (description.startswith("Stimulus/") or " " in text):
        return str(int(code[1]))
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", text)


def code_text(code: float) -> str:
    return str(int(code)) if float(code).is_integer() else f"{code:g}"


def in_time_order(markers: Iterable[Marker]) -> list[Marker]:
    """Markers of the same moment stay in the order given."""
    return sorted(markers, key=lambda marker: marker.time)
