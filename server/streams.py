"""Find LSL streams and subscribe to them."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from ..calibration.channels import match_channels, pick_eeg
from ..calibration.readers.signal import unit_named
from ..decoders.errors import BcidError
from .errors import Conflict, NotFound
from .limits import MAX_CHANNELS, MAX_RATE, MIN_RATE
from .schemas import EegQuery, StreamInfo, StreamQuery

LSL_FAILURES = (LostError, LslTimeout)
_LOOK_SECONDS, _SEARCH_SECONDS, _CONNECT_SECONDS = 1.0, 2.5, 5.0
_BUFFER_SECONDS = 900  # a replay may come much faster than real time
_BUFFER_VALUES = 2**26
_FORMATS = ("undefined", "float32", "double64", "string", "int32", "int16", "int8", "int64")


def describe(stream: pylsl.StreamInfo) -> StreamInfo:
    def text(field: str) -> str:
        try:
            return str(getattr(stream, field)())
        except UnicodeDecodeError as error:
            return error.object.decode(errors="replace")

    texts = {field: text(field) for field in ("name", "type", "source_id", "hostname", "uid")}
    format = _FORMATS[stream.channel_format()]
    return StreamInfo(
        channel_count=stream.channel_count(), rate=stream.nominal_srate(), format=format, **texts
    )


def streams_in_sight(seconds: float = _LOOK_SECONDS) -> list[StreamInfo]:
    return sorted(map(describe, pylsl.resolve_streams(seconds)), key=lambda stream: (stream.name, stream.uid))


def matches(query: StreamQuery, stream: StreamInfo) -> bool:
    # Compared here, because LSL puts the values of a query into XPath unescaped.
    return all(getattr(query, field) in (None, getattr(stream, field)) for field in StreamQuery.model_fields)


def find_streams(eeg: StreamQuery, markers: StreamQuery | None) -> tuple[list[pylsl.StreamInfo], set[str]]:
    """The one stream that each query means, and the uids of all that are in sight."""
    queries = {"EEG": eeg} | ({"marker": markers} if markers else {})
    deadline = time.monotonic() + _SEARCH_SECONDS
    while True:
        seen = {describe(stream).uid: stream for stream in pylsl.resolve_streams(_LOOK_SECONDS)}
        found = {role: _candidates(role, query, list(seen.values())) for role, query in queries.items()}
        if all(found.values()) or time.monotonic() > deadline - _LOOK_SECONDS / 2:
            break
    for role, streams in found.items():
        wanted = queries[role].model_dump_json(include=set(StreamQuery.model_fields), exclude_none=True)
        if not streams:
            raise NotFound(
                f"No {role} stream matches {wanted}. In sight: {_listed(list(seen.values()))}. Start its "
                "program; if that runs on another computer, start bcid with `--lsl-scope network`."
            )
        if len(streams) > 1:
            raise Conflict(
                f"{len(streams)} streams match {wanted}: {_listed(streams, True)}. "
                "Add the `type`, `source_id`, `hostname` or `uid` of the one you mean."
            )
    return [streams[0] for streams in found.values()], set(seen)


def _candidates(role: str, query: StreamQuery, seen: list[pylsl.StreamInfo]) -> list[pylsl.StreamInfo]:
    found = [stream for stream in seen if matches(query, describe(stream))]
    # A headset may offer its other sensors and its markers under the same name.
    if role == "EEG":
        return [stream for stream in found if describe(stream).type.lower() == "eeg"] or found
    return [stream for stream in found if not stream.nominal_srate()] or found


def _listed(streams: Sequence[pylsl.StreamInfo], in_full: bool = False) -> str:
    lines = []
    for stream in map(describe, streams):
        more = (
            f", source_id {stream.source_id!r}, host {stream.hostname!r}, uid {stream.uid}" if in_full else ""
        )
        lines.append(f"{stream.name!r} ({stream.type}, {stream.channel_count} channels{more})")
    return "; ".join(lines) or "none"


@dataclass(frozen=True)
class Subscription:
    inlet: pylsl.StreamInlet
    info: StreamInfo
    described: dict[str, list[str]]  # each channel's label, type and unit, as far as the stream gives them
    clock_offset: float


def subscribe(stream: pylsl.StreamInfo) -> Subscription:
    """Connect, with a time limit on every step. Samples pushed from now on will arrive."""
    info = describe(stream)
    if info.channel_count > MAX_CHANNELS or not 0 <= info.rate <= MAX_RATE:
        raise BcidError(
            f"The stream {info.name!r} has {info.channel_count} channels at {info.rate:g} Hz; the limits are "
            f"{MAX_CHANNELS} channels and {MAX_RATE:g} Hz. Send fewer, or sample slower."
        )
    seconds = min(_BUFFER_SECONDS, max(10, int(_BUFFER_VALUES / max(1, info.rate * info.channel_count))))
    # Not `recover`: that would hide a lost stream, and take it back without checking it.
    inlet = pylsl.StreamInlet(stream, max_buflen=seconds, recover=False, as_numpy=True)
    try:
        full = inlet.info(_CONNECT_SECONDS)
        offset = inlet.time_correction(_CONNECT_SECONDS)
        inlet.open_stream(_CONNECT_SECONDS)
    except LSL_FAILURES:
        raise Conflict(
            f"The stream {info.name!r} is in sight but does not answer. Check that its program still runs, "
            "and that no firewall blocks it."
        ) from None
    described: dict[str, list[str]] = {"label": [], "type": [], "unit": []}
    channel = full.desc().child("channels").child("channel")
    while not channel.empty():
        for field, values in described.items():
            try:
                values.append(channel.child_value(field))
            except UnicodeDecodeError as error:  # such as µV in a Windows code page
                values.append(error.object.decode("latin-1"))
        channel = channel.next_sibling("channel")
    return Subscription(inlet, info, described, offset)


@dataclass(frozen=True)
class EegLayout:
    """Which of a stream's columns a session uses, and what they are."""

    columns: tuple[int, ...]
    channels: tuple[str, ...]
    rate: float
    unit: str
    notes: tuple[str, ...]

    @cached_property
    def picker(self) -> slice | list[int]:
        return column_picker(self.columns)


def column_picker(columns: Sequence[int]) -> slice | list[int]:
    """An index for these columns that makes no copy, if there is one."""
    first = columns[0]
    return (
        slice(first, first + len(columns))
        if list(columns) == [*range(first, first + len(columns))]
        else list(columns)
    )


def eeg_layout(subscription: Subscription, query: EegQuery, wanted: Sequence[str] | None) -> EegLayout:
    info, described = subscription.info, subscription.described
    if info.format == "string" or info.rate < MIN_RATE:
        raise BcidError(
            f"The stream {info.name!r} sends {info.format} values at {info.rate:g} Hz, and EEG is numbers at "
            f"{MIN_RATE:g} Hz or more. Choose the amplifier's stream."
        )
    if query.labels and len(query.labels) == info.channel_count:
        picked = pick_eeg(query.labels, info.channel_count)
    else:
        picked = pick_eeg(
            described["label"], info.channel_count, described["type"], f"{info.name} {info.type}"
        )
    columns, names, notes = picked.indices, picked.names, picked.notes
    if query.labels and len(query.labels) != info.channel_count:
        if len(query.labels) != len(columns):
            raise BcidError(
                f"`labels` has {len(query.labels)} names, and the stream has {info.channel_count} channels, "
                f"{len(columns)} of them EEG. Give a name for each; call one `AUX` to leave it out."
            )
        named = pick_eeg(query.labels, len(columns))
        columns, names, notes = tuple(columns[k] for k in named.indices), named.names, named.notes
    if wanted:
        match = match_channels(list(dict.fromkeys(wanted)), names)
        columns, names = tuple(columns[k] for k in match.indices), tuple(dict.fromkeys(wanted))
        notes += match.notes
    units = described["unit"] if len(described["unit"]) == info.channel_count else None
    unit = query.unit or (units and unit_named(units[columns[0]])) or "microvolts"
    return EegLayout(columns, names, info.rate, unit, notes)
