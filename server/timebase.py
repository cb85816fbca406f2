"""Bring EEG and markers onto one clock that only runs forwards, whatever clocks stamped them.

The engine sees only stamps. Here the time of arrival is known too, which shows when a stream is stamped
by a foreign clock, and whether a jump in the EEG's stamps was one in time.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..decoders.arrays import Floats
from ..decoders.markers import Marker

# All in seconds.
_FOREIGN = 30.0  # from this machine's clock, at the first sample
_UNRELATED = 3600.0  # between a marker and the EEG
_JUMP = 1.0  # backwards; the engine deals with less
_SLIP = 0.25  # of the EEG against markers that are on time
_WINDOW = 2.0  # over which the EEG's least delay is measured
_PATIENCE = 2.0  # for the EEG to follow a jump of the markers


@dataclass
class _Source:
    offset: float | None = None  # None until it is known which clock stamps these markers
    last: float = -math.inf
    held: deque[tuple[Marker, float]] = field(default_factory=deque)  # each with its time of arrival


class Timebase:
    """`now` is always this machine's LSL clock; `unix_offset()` is that clock less Unix time."""

    def __init__(
        self, rate: float, unix_offset: Callable[[], float], warn: Callable[[str, str], None]
    ) -> None:
        self.rate = rate
        self.latest = -math.inf  # the newest sample's time
        self._unix_offset, self._warn = unix_offset, warn
        self._offset = 0.0
        self._earlier_offset = 0.0
        self._by_arrival = False
        self._arrived = self._moved = self._on_time_marker = -math.inf
        self._window_end, self._least_delay = -math.inf, math.inf
        self._last_delay = self._usual_delay = math.nan
        self._sources: dict[str, _Source] = {}

    @property
    def markers_held(self) -> int:
        return sum(len(source.held) for source in self._sources.values())

    def eeg(self, stamps: Floats, now: float) -> tuple[Floats, float | None]:
        """The stamps on the common clock and, if that clock had to be moved, the time just before."""
        moved = self._follow_arrival(now)
        if self.latest == -math.inf:
            self._move(self._offset_for(stamps, now, _FOREIGN), now)
            self._moved = -math.inf  # there is no earlier clock to have jumped from
            if self._offset:
                self._warn("clock", "The EEG is not stamped by the LSL clock; its times were moved onto it.")
        aligned = stamps + self._offset
        # A jump shows in the chunk's span, which is quicker to check than each step.
        if not -_JUMP / 2 < float(aligned[-1]) - self.latest - len(stamps) / self.rate < _UNRELATED:
            before = np.concatenate([[self.latest], aligned[:-1]])
            step = aligned - before
            if (jumps := np.flatnonzero((step < -_JUMP) | ((step > _UNRELATED) & (step < math.inf)))).size:
                first, moved = int(jumps[0]), float(before[jumps[0]])
                offset = moved + 1 / self.rate - float(stamps[first])
                if not first and now - self._arrived > _JUMP:  # after a pause, time has passed as well
                    offset = max(offset, self._offset_for(stamps, now, _JUMP))
                self._move(offset, now)
                aligned[first:] = stamps[first:] + offset
        if moved is not None:
            self._warn("clock_jump", "The EEG's timestamps jumped; they were brought back in line.")
        self.latest, self._arrived = float(aligned[-1]), now
        self._least_delay = min(self._least_delay, now - self.latest)
        return aligned, moved

    def _offset_for(self, stamps: Floats, now: float, tolerance: float) -> float:
        self._by_arrival = False
        if stamps[0] - tolerance < now < stamps[-1] + tolerance:
            return 0.0
        if stamps[0] - _JUMP < now - self._unix_offset() < stamps[-1] + _JUMP:
            return self._unix_offset()
        self._by_arrival = True
        return now - float(stamps[-1])

    def _move(self, offset: float, now: float) -> None:
        self._earlier_offset, self._offset, self._moved = self._offset, offset, now
        self._window_end, self._least_delay, self._last_delay = now + _WINDOW, math.inf, math.nan
        for source in self._sources.values():
            source.offset = None

    def _follow_arrival(self, now: float) -> float | None:
        """Correct the EEG's clock where its delay shows it to be wrong. Returns the time of a large move."""
        if now < self._window_end or self._least_delay == math.inf:
            return None
        delay, previous = self._least_delay, self._last_delay
        self._window_end, self._least_delay, self._last_delay = now + _WINDOW, math.inf, delay
        if not abs(delay - previous) < 0.05:
            return None  # not arriving in real time, so arrival says nothing
        if math.isnan(self._usual_delay):
            self._usual_delay = delay if -_SLIP < delay < _JUMP and not self._by_arrival else 0.0
        slip = delay - self._usual_delay
        if abs(slip) > _SLIP and abs(delay) > _SLIP and now - self._on_time_marker < 4 * _WINDOW:
            moved = self.latest
            self._move(self._offset + slip, now)
            self._by_arrival, self.latest = True, self.latest + slip
            return moved
        shared = any(source.offset == self._offset for source in self._sources.values())
        if self._by_arrival and abs(slip) <= _SLIP and not shared:
            self._offset += min(delay, previous)  # the first estimate was rough, and the clock drifts
            self._last_delay = math.nan
        return None

    def hold(self, source: str, marker: Marker, now: float) -> None:
        """Take a marker, which `release` gives back once its clock is known."""
        self._sources.setdefault(source, _Source()).held.append((marker, now))

    def release(self, now: float) -> list[tuple[str, Marker]]:
        released = []
        for name, source in self._sources.items():
            while source.held and self._settle(source, *source.held[0], now):
                (stamp, text), arrived = source.held.popleft()
                assert source.offset is not None
                source.last = stamp
                if abs(stamp + source.offset - arrived) < _SLIP:
                    self._on_time_marker = arrived
                released.append((name, Marker(stamp + source.offset, text)))
        return released

    def _settle(self, source: _Source, marker: Marker, arrived: float, now: float) -> bool:
        """Find the offset of this marker's clock; False if that has to wait."""
        if self.latest == -math.inf:
            return False
        if marker.time < source.last - _JUMP and marker.time + (source.offset or 0) < self.latest - _JUMP:
            if self._moved < arrived - _PATIENCE and now < arrived + _PATIENCE:
                return False
            source.offset = self._offset if self._moved >= arrived - _PATIENCE else None
        # While no EEG comes, its time goes on all the same.
        present = self.latest + max(arrived - self._arrived, 0)
        if source.offset is None or abs(marker.time + source.offset - present) > _UNRELATED:
            offsets = (self._offset, self._earlier_offset, 0.0, self._unix_offset())
            source.offset = min(offsets, key=lambda offset: abs(marker.time + offset - present))
            if abs(marker.time + source.offset - present) > _UNRELATED:
                source.offset = arrived - marker.time
                self._warn("clock", "The markers are not stamped by the LSL clock; going by their arrival.")
        return True
