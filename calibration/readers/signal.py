"""The steps that all readers share, from a file's columns and events to a `Recording`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...decoders.arrays import Floats
from ...decoders.errors import BcidError
from ...decoders.markers import Marker
from ...decoders.units import UNITS, plausible_unit
from ..channel_names import is_other_signal
from ..channels import Picked, pick_eeg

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
    verbatim: bool = False  # bcid wrote it, so its unit and markers are already settled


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
    if unit != declared:
        notes.append(f"The samples should be in {declared}, but have the size of {unit}; read as {unit}.")
    return UNITS[unit]


def trigger_markers(codes: Floats, stamps: Floats, held: bool = True) -> list[Marker]:
    """A marker wherever a trigger channel takes a new code. Unless codes are `held`, each sample counts."""
    codes = np.nan_to_num(codes, nan=0, posinf=0, neginf=0)
    onsets = codes != 0
    if held:
        onsets[1:] &= codes[1:] != codes[:-1]
    return [Marker(float(stamps[index]), code_text(codes[index])) for index in np.flatnonzero(onsets)]


def code_text(code: float) -> str:
    return str(int(code)) if float(code).is_integer() else f"{code:g}"


def in_time_order(markers: Iterable[Marker]) -> list[Marker]:
    """Markers of the same moment stay in the order given."""
    return sorted(markers, key=lambda marker: marker.time)
