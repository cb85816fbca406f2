"""XDF, as LabRecorder and bcid's own recorder write it."""

import gzip
import io
import logging
import re
import struct
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from ...decoders.arrays import Floats
from ...decoders.errors import BcidError
from ...decoders.markers import Marker
from ..channel_names import is_other_signal, is_trigger
from ..channels import Picked
from ..xdf_writer import MAGIC, SELECTIONS_TYPE, WRITER, Chunk, Tag, whole_chunks
from .signal import (
    Options,
    Signal,
    choose_channels,
    choose_rate,
    code_text,
    count_understood,
    in_time_order,
    trigger_channel_markers,
    unit_named,
)

_MARKER_TYPE = re.compile(r"marker|event|stim|trig", re.IGNORECASE)
_FOREIGN_CLOCK = 3600.0  # seconds between EEG and markers that no pause in one recording explains
_WORST_ALIGNMENT = 0.3


@dataclass(frozen=True, eq=False)
class _Stream:
    id: int
    name: str
    type: str
    rate: float
    is_text: bool
    count: int
    channels: list[Any]
    values: Any
    stamps: Floats

    def __str__(self) -> str:
        return f"{self.name} (number {self.id}, type {self.type or 'none'}, {len(self.stamps)} samples)"

    def described(self, field: str) -> list[str]:
        return [_text(channel, field) for channel in self.channels]

    def markers(self) -> list[Marker]:
        """A text stream may spread one marker over several channels."""
        if self.is_text:
            texts = [" ".join(filter(None, sample)) for sample in self.values]
        else:
            texts = [code_text(code) if code and np.isfinite(code) else "" for code in self.values[:, 0]]
        return [
            Marker(float(time), text)
            for time, text in zip(self.stamps, texts, strict=True)
            if text and np.isfinite(time)
        ]


def read_xdf(path: Path, options: Options) -> Signal:
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        data = gzip.decompress(data)
    if not data.startswith(MAGIC):
        raise BcidError("It does not begin as an XDF file does. Check that it is one, and that it is whole.")
    chunks = list(whole_chunks(data))
    notes = []
    if lost := len(data) - len(MAGIC) - sum(chunk.end - chunk.start for chunk in chunks):
        notes.append(f"The file is cut short or damaged; {lost} bytes of it could not be read.")
    own = bool(chunks) and f"<writer>{WRITER}</writer>".encode() in data[: chunks[0].end]
    streams = _load(data, chunks, synchronize=not own, notes=notes)

    eeg = _choose_eeg(streams, options.stream, notes)
    labels = eeg.described("label")
    if own and labels and not options.channels:
        picked = Picked(tuple(range(eeg.count)), tuple(labels), ())
    else:
        picked = choose_channels(labels, eeg.count, options, eeg.described("type"), f"{eeg.name} {eeg.type}")
    notes += picked.notes
    rate = choose_rate(eeg.rate, options, notes)
    samples = eeg.values[:, list(picked.indices)]
    if samples.dtype.kind != "f":
        samples = samples.astype(np.float32 if samples.itemsize <= 2 else np.float64)
    units = eeg.described("unit")
    unit = unit_named(units[picked.indices[0]]) if len(units) == eeg.count else None

    source = None if options.events else _choose_markers(streams, eeg, options.marker_stream, notes)
    markers = source.markers() if source else []
    if markers and not own and _apart(eeg.stamps, markers):
        eeg = replace(eeg, stamps=eeg.stamps + _clock_shift(eeg, markers, data, chunks, notes))
    if not markers and len(labels) == eeg.count:
        for index, label in enumerate(labels):
            if is_trigger(label):
                markers += trigger_channel_markers(label, eeg.values[:, index], eeg.stamps, notes)
        markers = in_time_order(markers)
    return Signal(
        samples,
        rate,
        picked.names,
        unit=unit or "microvolts",
        stamps=eeg.stamps,
        markers=markers,
        notes=notes,
        as_sent=True,
        unit_settled=own and unit is not None,
    )


class _Complaints(logging.Handler):
    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1


def _load(data: bytes, chunks: list[Chunk], synchronize: bool, notes: list[str]) -> list[_Stream]:
    view = memoryview(data)
    whole = io.BytesIO(b"".join([MAGIC, *(view[chunk.start : chunk.end] for chunk in chunks)]))
    logger, complaints = logging.getLogger("pyxdf"), _Complaints(logging.ERROR)
    propagate, logger.propagate = logger.propagate, False
    logger.addHandler(complaints)
    try:
        with warnings.catch_warnings(action="ignore"):
            loaded, _ = pyxdf.load_xdf(whole, synchronize_clocks=synchronize, dejitter_timestamps=False)
    finally:
        logger.removeHandler(complaints)
        logger.propagate = propagate
    if complaints.count:
        notes.append(f"The file is damaged in {complaints.count} places, which were skipped.")
    return [_stream(one) for one in loaded]


def _stream(loaded: Any) -> _Stream:
    info = loaded["info"]
    return _Stream(
        id=info["stream_id"],
        name=_text(info, "name"),
        type=_text(info, "type"),
        rate=float(_text(info, "nominal_srate")),
        is_text=_text(info, "channel_format") == "string",
        count=int(_text(info, "channel_count")),
        channels=_children(_child(_child(info, "desc"), "channels"), "channel"),
        values=loaded["time_series"],
        stamps=np.asarray(loaded["time_stamps"], float),
    )


def _children(node: Any, name: str) -> list[Any]:
    return list(node.get(name, ())) if isinstance(node, dict) else []


def _child(node: Any, name: str) -> Any:
    return next(iter(_children(node, name)), None)


def _text(node: Any, name: str) -> str:
    text = _child(node, name)
    return text.strip() if isinstance(text, str) else ""


def _listed(streams: list[_Stream]) -> str:
    return "; ".join(map(str, streams)) or "none"


def _named(streams: list[_Stream], wanted: str, flag: str) -> _Stream:
    found = [one for one in streams if one.name == wanted] or [
        one for one in streams if str(one.id) == wanted
    ]
    if len(found) != 1:
        problem = (
            f"{len(found)} streams are called {wanted}" if found else f"No such stream is called {wanted}"
        )
        raise BcidError(
            f"{problem}. Give `{flag}` the name or number of one of: {_listed(found or streams)}."
        )
    return found[0]


def _choose_eeg(streams: list[_Stream], wanted: str | None, notes: list[str]) -> _Stream:
    numeric = [one for one in streams if not one.is_text and len(one.stamps)]
    if wanted is not None:
        return _named(numeric, wanted, "--stream")
    typed = [one for one in numeric if one.type.lower() == "eeg"]
    regular = [one for one in numeric if one.rate > 0]
    found = (
        [one for one in typed if one.rate > 0]
        or typed
        or [one for one in regular if not is_other_signal(one.type)]
    )
    if not found:
        raise BcidError(
            f"It holds no EEG samples. Its streams: {_listed(streams)}. Name the EEG with `--stream`."
        )
    if len(found) > 1:
        raise BcidError(f"Several streams could be the EEG. Choose with `--stream`: {_listed(found)}.")
    if not typed:
        notes.append(f"No stream with samples has the type EEG; read {found[0]}.")
    return found[0]


def _choose_markers(
    streams: list[_Stream], eeg: _Stream, wanted: str | None, notes: list[str]
) -> _Stream | None:
    others = [one for one in streams if one is not eeg and one.type != SELECTIONS_TYPE]
    if wanted is not None:
        return _named([one for one in others if one.is_text or not one.rate], wanted, "--marker-stream")
    possible = [
        one
        for one in others
        if len(one.stamps) and (one.is_text or (not one.rate and _MARKER_TYPE.search(one.type + one.name)))
    ]
    found = (
        [one for one in possible if count_understood(one.markers())]
        or [one for one in possible if _MARKER_TYPE.search(one.type)]
        or possible
    )
    if len(found) > 1:
        raise BcidError(f"Several streams hold markers. Choose with `--marker-stream`: {_listed(found)}.")
    if len(possible) > 1:
        unused = _listed([one for one in possible if one is not found[0]])
        notes.append(f"Markers come from {found[0]}, not from {unused}.")
    return found[0] if found else None


def _apart(stamps: Floats, markers: list[Marker]) -> bool:
    known, times = stamps[np.isfinite(stamps)], [marker.time for marker in markers]
    return len(known) > 0 and bool(max(known.min() - max(times), min(times) - known.max()) > _FOREIGN_CLOCK)


def _clock_shift(
    eeg: _Stream, markers: list[Marker], data: bytes, chunks: list[Chunk], notes: list[str]
) -> float:
    """From the EEG's own clock to the recorder's.

    Each clock offset in the file tells the recorder's time at that place, which lies between the newest
    sample written before it and the newest sample of the chunk after it.
    """
    least, most = -np.inf, np.inf
    written, now = 0, None
    for tag, _, content, _ in chunks:
        if tag == Tag.CLOCK_OFFSET:
            _, time, offset = struct.unpack_from("<Idd", data, content)
            if 0 < written <= len(eeg.stamps):
                now = time + offset
                most = min(most, now - eeg.stamps[written - 1])
        elif tag == Tag.SAMPLES and struct.unpack_from("<I", data, content)[0] == eeg.id:
            added = int.from_bytes(data[content + 5 : content + 5 + data[content + 4]], "little")
            written += added
            if added and now is not None and written <= len(eeg.stamps):
                least, now = max(least, now - eeg.stamps[written - 1]), None
    doubt = abs(most - least) / 2
    if not doubt <= _WORST_ALIGNMENT or _apart(eeg.stamps + most, markers):
        raise BcidError(
            f"The EEG is stamped from {eeg.stamps[0]:.0f} s and the markers from {markers[0].time:.0f} s: "
            "they are on different clocks, and the file does not show how these relate. Record both on the "
            "LSL clock (muse-lsl: `--lsltime`), or give the markers with `--events`."
        )
    notes.append(
        "The EEG was stamped on another clock than the markers. It was moved to theirs by the order of the "
        f"file's chunks, which may be off by {doubt * 1000:.0f} ms plus the amplifier's delay."
    )
    return float(min(most, (least + most) / 2))
