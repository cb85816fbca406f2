"""Pick the EEG among a source's channels, and match it to the channels of a model."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..decoders.arrays import Floats
from ..decoders.errors import BcidError
from .channel_names import clean_name, generic_number, is_other_signal, is_spare_input, name_key

_REMEDY = "Name the channels in order: `--channels` for a file, `labels` in a session's `eeg`."
_UNICORN = re.compile(r"unicorn|\bun-\d|\bdata\b", re.IGNORECASE)
_UNICORN_CHANNELS, _UNICORN_EEG = 17, 8
_VAGUE_TYPES = {"", "misc", "unknown", "none", "n/a", "signal", "data"}
_OTHER_TYPES = {"mag", "grad", "meg", "ref_meg", "hbo", "hbr", "nirs", "gaze", "mocap"}


class Picked(NamedTuple):
    indices: tuple[int, ...]  # into the source's channels
    names: tuple[str, ...]
    notes: tuple[str, ...]


class Match(NamedTuple):
    indices: tuple[int, ...]  # into `available`, one for each wanted channel
    notes: tuple[str, ...]


def pick_eeg(
    labels: Sequence[str] | None, count: int, types: Sequence[str] | None = None, source: str = ""
) -> Picked:
    """The EEG among `count` channels, with clean, unique names. `source` is a stream's name and type."""
    notes = []
    given = [clean_name(label or "") for label in (() if labels is None else labels)]
    if any(given) and len(given) != count:
        notes.append(f"There are {len(given)} labels for {count} channels, so the labels were ignored.")
    one_for_all = count > 1 and len(set(given)) == 1 and not is_other_signal(given[0])
    if len(given) != count or one_for_all:
        given = [""] * count

    kept = [index for index in _eeg_by_type(types, count) if not is_other_signal(given[index])]
    kept = [index for index in kept if not is_spare_input(given[index])] or kept
    if not any(given) and len(kept) == count == _UNICORN_CHANNELS and _UNICORN.search(source):
        kept = kept[:_UNICORN_EEG]
        notes.append("Taken for a Unicorn: the first 8 of its 17 channels are EEG.")
    elif left_out := [given[index] or f"channel {index + 1}" for index in sorted({*range(count)} - {*kept})]:
        notes.append(f"Left out as not EEG: {_listed(left_out)}.")
    if not kept:
        found = _listed([name for name in given if name]) or f"{count} without labels"
        raise BcidError(f"None of the channels is EEG, going by their types and labels ({found}). {_REMEDY}")

    names = _unique_names([given[index] for index in kept], kept)
    if not any(given):
        notes.append(f"The channels have no labels, so they are named by position: {_listed(names, 3)}.")
    elif unlabelled := [name for index, name in zip(kept, names, strict=True) if name != given[index]]:
        notes.append(f"Named by position, for want of a label of their own: {_listed(unlabelled)}.")
    return Picked(tuple(kept), tuple(names), tuple(notes))


def _eeg_by_type(types: Sequence[str] | None, count: int) -> list[int]:
    if types is None or len(types) != count:
        return list(range(count))
    kinds = [(kind or "").strip().lower() for kind in types]
    if "eeg" in kinds:
        return [index for index, kind in enumerate(kinds) if kind in ("eeg", "")]
    return [
        index
        for index, kind in enumerate(kinds)
        if kind in _VAGUE_TYPES or not (kind in _OTHER_TYPES or is_other_signal(kind))
    ]


def _unique_names(labels: list[str], indices: list[int]) -> list[str]:
    """A repeated label could be either electrode, so neither keeps it."""
    uses = Counter(label.casefold() for label in labels)
    names = []
    for index, label in zip(indices, labels, strict=True):
        if not label or uses[label.casefold()] > 1:
            label = f"EEG{index + 1}"
            while uses[label.casefold()] == 1:
                label += "b"
        names.append(label)
    return names


def match_channels(wanted: Sequence[str], available: Sequence[str]) -> Match:
    """Where each wanted channel is among those available: by name, or by position if names say nothing."""
    if len(set(wanted)) == len(wanted) and set(wanted) <= set(available):
        return Match(tuple(list(available).index(name) for name in wanted), ())
    wanted_numbers, available_numbers = _numbers(wanted), _numbers(available)
    if wanted_numbers and available_numbers and set(wanted_numbers) <= set(available_numbers):
        indices = [available_numbers.index(number) for number in wanted_numbers]
        return _by_position(wanted, available, indices)
    found = [_find(name, available) for name in wanted]
    indices = [index for index in found if index is not None]
    if len(set(indices)) == len(wanted) and not wanted_numbers:
        return Match(tuple(indices), ())
    if wanted_numbers and not available_numbers and max(wanted_numbers) == len(available) - 1:
        return _by_position(wanted, available, wanted_numbers)
    # Holes in the numbering mean that electrodes were dropped, so equal counts would be a coincidence.
    whole = all(not some or max(some) - min(some) < len(some) for some in (wanted_numbers, available_numbers))
    if (wanted_numbers or available_numbers) and whole and len(wanted) == len(available):
        return _by_position(wanted, available, list(range(len(wanted))))
    missing = [name for name, index in zip(wanted, found, strict=True) if index is None] or list(wanted)
    raise BcidError(
        f"{len(missing)} of the {len(wanted)} channels needed are missing: {_listed(missing, 64)}. "
        f"The {len(available)} available are {_listed(available, 64)}. {_REMEDY}"
    )


def _find(name: str, available: Sequence[str]) -> int | None:
    # The literal name comes first, for caps that have both T5 and P7.
    for key in (lambda label: clean_name(label).casefold(), name_key):
        sought = key(name)
        if hits := [index for index, label in enumerate(available) if key(label) == sought]:
            return hits[0]
    return None


def _numbers(names: Sequence[str]) -> list[int]:
    """Positions from 0 if every name is generic, and nothing otherwise."""
    numbers = [number for name in names if (number := generic_number(name)) is not None]
    if not names or len(set(numbers)) != len(names):
        return []
    from_zero = 0 in numbers or names[0].lower().startswith("exg channel")
    return numbers if from_zero else [number - 1 for number in numbers]


def _by_position(wanted: Sequence[str], available: Sequence[str], indices: list[int]) -> Match:
    pairs = [f"{available[index]} as {name}" for name, index in zip(wanted, indices, strict=True)]
    note = f"Channels were matched by position ({_listed(pairs, 8)}). Check that this order is right."
    return Match(tuple(indices), (note,))


def _listed(names: Sequence[str], most: int = 12) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def positions(names: Sequence[str]) -> Floats:
    """Standard electrode positions `(n, 3)` in metres (right, front, up); NaN where a name is unknown."""
    known = _standard_positions()
    return np.array([known.get(name_key(name), np.full(3, np.nan)) for name in names]).reshape(-1, 3)


@cache
def _standard_positions() -> dict[str, Floats]:
    import mne  # slow to import, and the live service does without it

    # MNE renamed this montage.
    name = "colin27_1005" if "colin27_1005" in mne.channels.get_builtin_montages() else "standard_1005"
    places = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    return {name_key(label): place for label, place in places.items()}
