"""BCI2000 `.dat`: a text header of states and parameters, then each sample with its state bits."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

import numpy as np

from ...decoders.arrays import Ints
from ...decoders.errors import BcidError
from ...decoders.markers import MAX_SYMBOL_LENGTH, Marker
from ...decoders.units import UNITS
from ..vocabularies import translate
from .signal import Options, Signal, choose_channels, choose_rate, in_time_order, unit_named

_VALUE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(.*)")
_STATE = re.compile(r"(\w+)\s+(\d+)\s+\d+\s+(\d+)\s+(\d+)")
_PARAMETER = re.compile(r"\S+\s+(\w+)\s+(\w+)=(.*?)(?:\s//.*)?")


def is_bci2000(start: bytes) -> bool:
    return start.startswith((b"BCI2000V=", b"HeaderLen="))


@dataclass(frozen=True)
class _Header:
    length: int
    row: np.dtype[Any]
    states: dict[str, tuple[int, int]]  # first bit and number of bits
    parameters: dict[str, list[str]]  # the words after `Name=`, still escaped
    lists: set[str]  # the parameters that begin with a length

    def value(self, name: str) -> str:
        return _unescaped(self.parameters[name][0]) if self.parameters.get(name) else ""

    def values(self, name: str) -> list[str]:
        if name not in self.lists:
            return [self.value(name)] if name in self.parameters else []
        words = iter(self.parameters[name])
        return [_unescaped(next(words)) for _ in range(_dimension(words))]


def read_bci2000(path: Path, options: Options) -> Signal:
    data = path.read_bytes()
    header = _header(data)
    n_samples, spare = divmod(len(data) - header.length, header.row.itemsize)
    rows = np.frombuffer(data, header.row, n_samples, header.length)
    count = rows["signal"].shape[1]
    picked = choose_channels(header.values("ChannelNames"), count, options)
    notes = list(picked.notes)
    if spare:
        notes.append("The file is cut short; it was read up to its last whole sample.")
    number, unit = _quantity(header.value("SamplingRate") or "0")
    rate = choose_rate(number * (1000 if unit.lower() == "khz" else 1), options, notes)

    offsets = _per_channel(header, "SourceChOffset", count, 0.0, notes)
    gains = _per_channel(header, "SourceChGain", count, 1.0, notes)
    kept = list(picked.indices)
    exact = np.float64 if rows["signal"].dtype == "<i4" else np.float32
    samples = (rows["signal"][:, kept].astype(exact) - offsets[kept].astype(exact)) * gains[kept].astype(
        exact
    )
    states: dict[str, Ints] = {
        name: _state(rows["states"], *header.states[name])
        for name in (
            "PhaseInSequence",
            "StimulusCode",
            "StimulusType",
            "Flashing",
            "TargetCode",
            "SpellerMenu",
        )
        if name in header.states
    }
    markers = _markers(header, states, rate, notes) if n_samples and not options.events else []
    return Signal(samples, rate, picked.names, markers=markers, notes=notes)


def _header(data: bytes) -> _Header:
    first = dict(re.findall(r"(\w+)=\s*(\S+)", data[:300].decode("latin-1").splitlines()[0].lower()))
    try:
        length, count = int(first["headerlen"]), int(first["sourcech"])
        state_bytes = int(first.get("statevectorlen") or first["statevectorlength"])
        value_type = _VALUE_TYPES[first.get("dataformat", "int16")]
    except (KeyError, ValueError):
        raise BcidError(
            "Its first line lacks HeaderLen, SourceCh or StatevectorLen, or has a DataFormat other than "
            "int16, int32 and float32. Check that it is a whole BCI2000 file."
        ) from None
    if length > len(data):
        raise BcidError("It ends within its header, so it was cut short. Copy it again.")
    states, parameters, lists = {}, {}, set()
    for line in re.split(r"[\r\n]+", data[:length].decode("latin-1"))[1:]:
        if found := _STATE.fullmatch(line.strip()):
            states[found[1]] = (8 * int(found[3]) + int(found[4]), int(found[2]))
        elif found := _PARAMETER.fullmatch(line.strip()):
            parameters[found[2]] = re.findall(r"[{}]|[^ \t{}]+", found[3])
            if found[1].endswith("list"):
                lists.add(found[2])
    row = np.dtype([("signal", value_type, (count,)), ("states", "u1", (state_bytes,))])
    return _Header(length, row, states, parameters, lists)


def _unescaped(word: str) -> str:
    if word in ("%", "%0", "%00"):
        return ""
    raw = unquote_to_bytes(word.replace("%%", "%25").encode("latin-1"))
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _dimension(words: Iterator[str]) -> int:
    """A length is a number, or a list of labels in brackets."""
    first = next(words)
    if first not in "{[":
        return int(first)
    return len(list(iter(words.__next__, "}" if first == "{" else "]")))


def _matrix(words: Iterator[str]) -> list[list[Any]]:
    n_rows, n_columns = _dimension(words), _dimension(words)
    return [[_cell(words) for _ in range(n_columns)] for _ in range(n_rows)]


def _cell(words: Iterator[str]) -> Any:
    word = next(words)
    if word != "{":
        return _unescaped(word)
    inner = _matrix(words) if next(words) == "matrix" else ""
    while next(words) != "}":
        pass
    return inner


def _quantity(text: str) -> tuple[float, str]:
    found = _QUANTITY.fullmatch(text)
    if not found:
        raise BcidError(f"Its header has `{text}` where a number belongs. Check that the file is whole.")
    return float(found[1]), found[2]


def _per_channel(header: _Header, name: str, count: int, default: float, notes: list[str]) -> Any:
    """Gains are in microvolts unless they carry a unit, as in `0.1muV` and `1mV`."""
    texts = header.values(name)[:count]
    if len(texts) < count or "auto" in texts:
        notes.append(f"The header has no {name} for each channel; {default:g} was assumed.")
        return np.full(count, default)
    quantities = [_quantity(text) for text in texts]
    return np.array([number * UNITS[unit_named(unit) or "microvolts"] for number, unit in quantities])


def _state(vectors: Ints, first_bit: int, n_bits: int) -> Ints:
    value = np.zeros(len(vectors), np.int64)
    for bit in range(min(n_bits, 32)):
        byte, place = divmod(first_bit + bit, 8)
        value |= ((vectors[:, byte] >> place) & 1).astype(np.int64) << bit
    return value


def _changes(state: Ints) -> Ints:
    return np.flatnonzero(np.diff(state, prepend=0))


def _markers(header: _Header, states: dict[str, Ints], rate: float, notes: list[str]) -> list[Marker]:
    codes = states.get("StimulusCode")
    if codes is None or not codes.any():
        targets = states.get("TargetCode", np.zeros(1, int))
        return [Marker(int(at) / rate, f"cue {targets[at]}") for at in _changes(targets) if targets[at]]
    if "Flashing" in states and states["Flashing"].any():
        codes = codes * (states["Flashing"] > 0)  # early versions hold the code between flashes
    is_target = states.get("StimulusType", np.zeros_like(codes)) * (codes > 0)
    onsets = [int(at) for at in _changes(codes) if codes[at]]
    grid = _grid(header, states, notes)
    if grid is None:
        if is_target.any() and not is_target[onsets].all():
            return [Marker(at / rate, "Target" if is_target[at] else "NonTarget") for at in onsets]
        return [Marker(at / rate, str(codes[at])) for at in onsets]
    if codes.max() > len(grid) + len(grid[0]):
        notes.append(
            f"Stimulus codes reach {codes.max()}, so they are not the rows and columns of the {len(grid)}×"
            f"{len(grid[0])} matrix. Only `Target` and `NonTarget` were read."
        )
        return [
            Marker(at / rate, "Target" if is_target[at] else "NonTarget") for at in onsets if is_target.any()
        ]

    phases = states.get("PhaseInSequence", np.zeros(1, int))
    edges = [Marker(int(at) / rate, f"PhaseInSequence {phases[at]}") for at in _changes(phases)]
    for at in onsets:
        edges.append(Marker(at / rate, f"StimulusCode {codes[at]}"))
        if is_target[at]:
            edges.append(Marker(at / rate, "StimulusType 1"))
    return translate(in_time_order(edges), grid)


def _grid(header: _Header, states: dict[str, Ints], notes: list[str]) -> list[list[str]] | None:
    """The speller's matrix, turned so that the first codes are its rows."""
    early = "TargetDefinitions" not in header.parameters
    words = header.parameters.get("TargetDefinitionMatrix" if early else "TargetDefinitions")
    if not words or "NumMatrixColumns" not in header.parameters:
        return None
    keys, menu = _matrix(iter(words)), 0
    if keys and isinstance(keys[0][0], list):
        menu = int(header.value("FirstActiveMenu") or 1) - 1
        if len(set(np.unique(states.get("SpellerMenu", np.zeros(1)))) - {0}) > 1:
            raise BcidError(
                "The speller changed menus during this run, which bcid does not follow. Use a run with one "
                "menu, or give the markers with `--events`."
            )
        keys = keys[menu][0]
    widths = header.values("NumMatrixColumns")
    width = int(widths[min(menu, len(widths) - 1)])
    if not keys or len(keys) % width:
        raise BcidError(f"Its {len(keys)} speller keys do not fill rows of {width}. Check the file's header.")
    symbols = _symbols([key[:2] for key in keys])
    rows = [symbols[start : start + width] for start in range(0, len(symbols), width)]
    if early:
        notes.append("This is an early P3Speller file, so its first codes were taken for the columns.")
        return [list(column) for column in zip(*rows, strict=True)]
    return rows


def _symbols(keys: list[list[str]]) -> list[str]:
    """One word for each key: what it shows, or else what it enters."""
    symbols: list[str] = []
    for number, key in enumerate(keys, 1):
        word = next((word for text in key if (word := "_".join(text.split()))), "_" if " " in key else "key")
        word = word[: MAX_SYMBOL_LENGTH - 8]
        symbols.append(f"{word}#{number}" if word in symbols else word)
    return symbols
