"""What a session keeps in memory: its last minute, and its labelled trials."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..decoders.arrays import Floats
from ..decoders.markers import Marker, Parsed

_RECENT_SECONDS = 45.0
_MARGIN_SECONDS = 10.0  # around labelled trials: for filters to settle, and for the last epoch
_MAX_SECONDS, _MAX_BYTES, _MAX_MARKERS = 3600.0, 512 * 2**20, 100_000


class Chunk(NamedTuple):
    samples: Floats
    stamps: Floats
    rate: float


class History:
    """A calibration must not depend on the disk, so its EEG stays here; other EEG is let go."""

    def __init__(self) -> None:
        self._recent: deque[Chunk] = deque()
        self._kept: deque[Chunk] = deque()
        self._kept_bytes, self._kept_seconds = 0, 0.0
        self._spans: deque[list[float]] = deque(maxlen=_MAX_MARKERS)
        self._in_labelled_trial = False
        self.markers: deque[Marker] = deque(maxlen=_MAX_MARKERS)
        self.labelled_trials = 0
        self.overflowed = False

    def add_eeg(self, chunk: Chunk) -> None:
        self._recent.append(chunk)
        while abs(chunk.stamps[-1] - self._recent[0].stamps[-1]) > _RECENT_SECONDS:
            old = self._recent.popleft()
            while self._spans and self._spans[0][1] < old.stamps[0]:
                self._spans.popleft()
            if self._spans and self._spans[0][0] <= old.stamps[-1]:
                self._keep(old)

    def _keep(self, chunk: Chunk) -> None:
        self._kept.append(chunk)
        self._count(chunk, 1)
        while self._kept_bytes > _MAX_BYTES or self._kept_seconds > _MAX_SECONDS:
            self._count(self._kept.popleft(), -1)
            self.overflowed = True
        while self.overflowed and self.markers and self.markers[0].time < self._kept[0].stamps[0]:
            self.markers.popleft()

    def _count(self, chunk: Chunk, sign: int) -> None:
        self._kept_bytes += sign * chunk.samples.nbytes
        self._kept_seconds += sign * len(chunk.stamps) / chunk.rate

    def add_marker(self, marker: Marker, parsed: Parsed) -> None:
        kind, words = parsed
        labelled_start = kind in ("trial", "cue") and bool(words)
        self.labelled_trials += labelled_start
        closes = kind in ("trial", "idle", "cue", "end", "abandon")
        if labelled_start or kind in ("Target", "NonTarget") or (self._in_labelled_trial and kind != "prior"):
            self.markers.append(marker)
            if self._spans and self._spans[-1][0] <= marker.time <= self._spans[-1][1] + _MARGIN_SECONDS:
                self._spans[-1][1] = max(self._spans[-1][1], marker.time + _MARGIN_SECONDS)
            else:
                self._spans.append([marker.time - _MARGIN_SECONDS, marker.time + _MARGIN_SECONDS])
        if labelled_start or closes:
            self._in_labelled_trial = labelled_start

    def labelled_eeg(self) -> list[Chunk]:
        return [*self._kept, *self._recent]

    def last(self, seconds: float) -> Chunk | None:
        """The newest EEG, up to this much."""
        chunks: list[Chunk] = []
        count = 0
        for chunk in reversed(self._recent):
            if count >= seconds * chunk.rate or chunk.rate != self._recent[-1].rate:
                break
            chunks.append(chunk)
            count += len(chunk.stamps)
        if not chunks:
            return None
        keep = slice(-round(seconds * chunks[0].rate), None)
        samples = np.concatenate([chunk.samples for chunk in reversed(chunks)])
        return Chunk(
            samples[keep], np.concatenate([chunk.stamps for chunk in reversed(chunks)])[keep], chunks[0].rate
        )
