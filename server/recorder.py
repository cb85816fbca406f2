"""Write a session to an XDF file as it runs."""

import contextlib
import io
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ..calibration import xdf_writer as xdf
from ..decoders.markers import Marker
from .history import Chunk

_WRITE_SECONDS, _SYNC_SECONDS = 0.25, 10.0
_MAX_BACKLOG_BYTES = 64 * 2**20
_EEG, _MARKERS, _SELECTIONS = 1, 2, 3


class Recorder:
    """A thread of its own does the writing, so a slow or full disk never holds up decoding. What cannot
    be written is kept for a while, and written once there is room."""

    def __init__(
        self, path: Path, name: str, rate: float, channels: Sequence[str], warn: Callable[[str, str], None]
    ) -> None:
        self.path, self._warn = path, warn
        self.failing = False
        self._header = (
            xdf.file_header()
            + xdf.stream_header(_EEG, name, "EEG", rate, "float32", channels, "microvolts")
            + xdf.stream_header(_MARKERS, "markers", "Markers", 0, "string")
            + xdf.stream_header(_SELECTIONS, "selections", xdf.SELECTIONS_TYPE, 0, "string")
        )
        self._eeg: deque[Chunk] = deque()
        self._texts: dict[int, deque[Marker]] = {_MARKERS: deque(), _SELECTIONS: deque()}
        self._totals = {stream: [0.0, 0.0, 0] for stream in (_EEG, _MARKERS, _SELECTIONS)}
        self._backlog: deque[bytes] = deque()
        self._file: io.FileIO | None = None
        self._written = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="bcid recorder", daemon=True)
        self._thread.start()

    def add_eeg(self, chunk: Chunk) -> None:
        self._eeg.append(chunk)

    def add_marker(self, marker: Marker) -> None:
        self._texts[_MARKERS].append(marker)

    def add_selection(self, marker: Marker) -> None:
        self._texts[_SELECTIONS].append(marker)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(10)

    def _run(self) -> None:
        synced = time.monotonic()
        while not self._closing.wait(_WRITE_SECONDS):
            sync = time.monotonic() - synced > _SYNC_SECONDS
            self._write(self._encode() + (xdf.boundary() if sync else b""), sync)
            synced = time.monotonic() if sync else synced
        last = self._encode()
        footers = (xdf.stream_footer(stream, a, b, int(n)) for stream, (a, b, n) in self._totals.items())
        self._write(last + b"".join(footers), sync=True)
        if self._file:
            self._file.close()

    def _encode(self) -> bytes:
        parts = []
        for stream, queue in self._texts.items():
            if markers := [queue.popleft() for _ in range(len(queue))]:
                parts.append(xdf.marker_chunk(stream, markers))
                self._count(stream, markers[0].time, markers[-1].time, len(markers))
        if chunks := [self._eeg.popleft() for _ in range(len(self._eeg))]:
            stamps = np.concatenate([chunk.stamps for chunk in chunks])
            parts.append(xdf.sample_chunk(_EEG, np.concatenate([chunk.samples for chunk in chunks]), stamps))
            self._count(_EEG, stamps[0], stamps[-1], len(stamps))
        return b"".join(parts)

    def _count(self, stream: int, first: float, last: float, count: int) -> None:
        earliest, _, before = self._totals[stream]
        self._totals[stream] = [earliest if before else first, last, before + count]

    def _write(self, data: bytes, sync: bool) -> None:
        if data:
            self._backlog.append(data)
        try:
            self._file = file = self._file or self.path.open("wb", buffering=0)
            if not self._written:
                self._append(file, self._header)
            while self._backlog:
                self._append(file, self._backlog[0])
                self._backlog.popleft()
            if sync:
                os.fsync(file.fileno())
        except OSError as error:
            self._recover(error)
        else:
            if self.failing:
                self._warn("recording_resumed", "The session is being recorded again.")
            self.failing = False

    def _append(self, file: io.FileIO, data: bytes) -> None:
        file.seek(self._written)
        rest = memoryview(data)
        while rest:
            rest = rest[file.write(rest) :]
        self._written += len(data)

    def _recover(self, error: OSError) -> None:
        if self._file:
            with contextlib.suppress(OSError):
                self._file.truncate(self._written)  # no half chunk stays behind
        while sum(map(len, self._backlog)) > _MAX_BACKLOG_BYTES:
            self._backlog.popleft()
        if not self.failing:
            self._warn(
                "recording_failed",
                f"The session cannot be recorded: {error.strerror}. Decoding goes on. Free some disk space.",
            )
        self.failing = True
