"""The simulated person, behind a real LSL outlet."""

import threading

import numpy as np
import pylsl

from ..calibration.simulation import SimulatedPerson
from .outlets import numeric_outlet

_CHUNK_SECONDS = 0.02
_STRENGTH = 1.6  # a good responder, so that a demo can be short


class SimulatedAmplifier:
    """At a `speed` above 1 its time, and so its stamps, run ahead of the LSL clock."""

    def __init__(self, name: str, speed: float = 1.0) -> None:
        self.name, self._speed = name, speed
        self.person = SimulatedPerson(strength=_STRENGTH)
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._stopping = threading.Event()
        self._start: float = pylsl.local_clock()

    @property
    def streaming(self) -> bool:
        return self._thread is not None

    def now(self) -> float:
        return self._start + (float(pylsl.local_clock()) - self._start) * self._speed

    def see(self, time: float, text: str) -> None:
        with self._lock:
            self.person.see(time, text)

    def start(self) -> None:
        """Plug the amplifier in."""
        if not self._thread:
            outlet = numeric_outlet(self.name, "EEG", self.person.rate, self.person.channels, "microvolts")
            self._stopping.clear()
            self._thread = threading.Thread(
                target=self._stream, args=(outlet,), name="bcid simulator", daemon=True
            )
            self._thread.start()

    def stop(self) -> None:
        """Unplug it."""
        if thread := self._thread:
            self._stopping.set()
            thread.join()
            self._thread = None

    def _stream(self, outlet: pylsl.StreamOutlet) -> None:
        origin, sent = self.now(), 0
        while not self._stopping.wait(_CHUNK_SECONDS):
            due = int((self.now() - origin) * self.person.rate)
            if due > sent:
                times = origin + np.arange(sent, due) / self.person.rate
                with self._lock:
                    samples = self.person.eeg(times)
                outlet.push_chunk(samples, times.tolist())
                sent = due
