"""The bytes of an XDF file, a chunk at a time, for a recorder that only ever appends.

Write `file_header()`, a `stream_header` for each stream, then chunks in any order. Footers are optional.
"""

import mmap
import re
import struct
from collections.abc import Iterator, Sequence
from enum import IntEnum
from pathlib import Path
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from ..decoders.arrays import Floats
from ..decoders.markers import Marker

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
WRITER = "bcid"
SELECTIONS_TYPE = "bcid-selections"  # a stream of results, which is never read as markers

Format = Literal["float32", "double64", "string"]

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


class Chunk(NamedTuple):
    """Byte positions of a chunk: its start, what follows its tag, and its end."""

    tag: int
    start: int
    content: int
    end: int


def file_header() -> bytes:
    return MAGIC + _chunk(Tag.FILE_HEADER, _xml(_info(version="1.0", writer=WRITER)))


def stream_header(
    stream_id: int,
    name: str,
    type: str,
    rate: float,
    format: Format,
    labels: Sequence[str] = (),
    unit: str = "",
) -> bytes:
    """A marker stream has rate 0, format `string` and no labels.

    A first clock offset comes with the header, because pyxdf warns of a stream that has none.
    """
    if format not in ("float32", "double64", "string"):
        raise ValueError(f"The format is {format!r}; expected float32, double64 or string.")
    info = _info(
        name=name,
        type=type,
        channel_count=max(1, len(labels)),
        nominal_srate=float(rate),
        channel_format=format,
    )
    channels = SubElement(SubElement(info, "desc"), "channels")
    for label in labels:
        channels.append(_info("channel", label=label, type=type, unit=unit))
    return _chunk(Tag.STREAM_HEADER, struct.pack("<I", stream_id) + _xml(info)) + clock_offset(stream_id, 0.0)


def sample_chunk(stream_id: int, samples: Floats, stamps: Floats, format: Format = "float32") -> bytes:
    """`samples` `(n_samples, n_channels)` in the `format` of the stream's header, each with its stamp."""
    value = {"float32": "<f4", "double64": "<f8"}[format]
    rows = np.empty(
        len(samples), [("stamp_size", "u1"), ("stamp", "<f8"), ("values", value, samples.shape[1:])]
    )
    rows["stamp_size"], rows["stamp"] = 8, stamps
    with np.errstate(over="ignore"):
        rows["values"] = samples
    return _chunk(Tag.SAMPLES, struct.pack("<I", stream_id) + _count(len(rows)) + rows.tobytes())


def marker_chunk(stream_id: int, markers: Sequence[Marker]) -> bytes:
    parts = [struct.pack("<I", stream_id), _count(len(markers))]
    for time, text in markers:
        encoded = text.encode(errors="replace")
        parts += [struct.pack("<Bd", 8, time), _count(len(encoded)), encoded]
    return _chunk(Tag.SAMPLES, b"".join(parts))


def clock_offset(stream_id: int, time: float, offset: float = 0.0) -> bytes:
    return _chunk(Tag.CLOCK_OFFSET, struct.pack("<Idd", stream_id, time, offset))


def boundary() -> bytes:
    """A mark at which readers can resume after damage; write one every ten seconds or so."""
    return _chunk(Tag.BOUNDARY, BOUNDARY)


def stream_footer(stream_id: int, first_stamp: float, last_stamp: float, sample_count: int) -> bytes:
    info = _info(
        first_timestamp=float(first_stamp), last_timestamp=float(last_stamp), sample_count=sample_count
    )
    return _chunk(Tag.STREAM_FOOTER, struct.pack("<I", stream_id) + _xml(info))


def whole_length(path: Path | str) -> int:
    """The size of a file up to its last whole chunk; 0 if it has none."""
    with Path(path).open("rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            return 0
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            return max((chunk.end for chunk in whole_chunks(data)), default=0)


def whole_chunks(data: bytes | mmap.mmap) -> Iterator[Chunk]:
    """The chunks of a file, skipping from any damage to the next boundary."""
    start = len(MAGIC)
    while start < len(data):
        width = data[start]
        tag_at = start + 1 + width
        length = int.from_bytes(data[start + 1 : tag_at], "little")
        tag = int.from_bytes(data[tag_at : tag_at + 2], "little")
        if width in (1, 4, 8) and 2 <= length <= len(data) - tag_at and 0 < tag < 256:
            yield Chunk(tag, start, tag_at + 2, tag_at + length)
            start = tag_at + length
        elif (found := data.find(BOUNDARY, start)) >= 0:
            start = found + len(BOUNDARY)
        else:
            return


def _count(value: int) -> bytes:
    width = 1 if value < 2**8 else 4 if value < 2**32 else 8
    return bytes([width]) + value.to_bytes(width, "little")


def _chunk(tag: Tag, content: bytes) -> bytes:
    return _count(len(content) + 2) + struct.pack("<H", tag) + content


def _info(tag: str = "info", /, **fields: object) -> Element:
    element = Element(tag)
    for name, value in fields.items():
        SubElement(element, name).text = _NOT_XML.sub("\ufffd", str(value))
    return element


def _xml(element: Element) -> bytes:
    return b'<?xml version="1.0"?>' + tostring(element, encoding="unicode").encode()
