"""Play a recording as LSL streams."""

import time
from collections.abc import Callable

import numpy as np
import pylsl

from ..calibration.recording import Recording
from ..decoders.base import Progress
from .outlets import marker_outlet, numeric_outlet

_CHUNK_SECONDS = 0.02
_LINGER_SECONDS = 2.0  # an inlet drops what it has not read once its outlet is gone


class Replay:
    """Offers the EEG as `name` and the markers as `name-markers`."""

    def __init__(self, recording: Recording, name: str) -> None:
        self._recording = recording
        self._eeg = numeric_outlet(name, "EEG", recording.rate, recording.channels, "microvolts")
        self._markers = marker_outlet(f"{name}-markers")

    def wait_for_reader(self) -> None:
        """Samples sent before a reader subscribes never arrive."""
        while not self._eeg.wait_for_consumers(0.2):
            pass
        self._markers.wait_for_consumers(3.0)
        time.sleep(1)  # for the reader's own clients to connect

    def play(self, speed: float = 1.0, progress: Progress | None = None) -> None:
        """Stamps keep the recording's own spacing, so at a `speed` above 1 they run ahead of the clock."""
        recording = self._recording
        clock: Callable[[], float] = pylsl.local_clock
        elapsed = np.maximum.accumulate(recording.stamps) - recording.stamps[0]
        start = clock()
        shift, sent, markers = start - float(recording.stamps[0]), 0, list(reversed(recording.markers))
        while sent < len(elapsed):
            time.sleep(_CHUNK_SECONDS)
            now = (clock() - start) * speed
            due = int(elapsed.searchsorted(now, "right"))
            while markers and (markers[-1].time + shift <= start + now or due == len(elapsed)):
                marker = markers.pop()
                self._markers.push_sample([marker.text], marker.time + shift)
            self._eeg.push_chunk(recording.samples[sent:due], (recording.stamps[sent:due] + shift).tolist())
            sent = due
            if progress:
                progress(sent / len(elapsed))
        time.sleep(_LINGER_SECONDS)
