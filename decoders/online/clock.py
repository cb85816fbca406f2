"""From raw timestamps to the time at which each sample was taken.

A stamp can come late (bursts, a busy driver) but not early, so the true times lie along the lower
envelope of the stamps. The clock follows that envelope, sample count against time. Stamps that leave it
and come back were only late; those that stay away for a second mean that samples were lost.
"""

from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import BcidError

_BLOCKS_TO_START = 4  # seconds of irregular stamps that the first fit needs
_BLOCKS_KEPT = 24
_JITTER_TOLERANCE = 0.04  # seconds; among irregular stamps, a smaller gap cannot be told from jitter
_SMALLEST_JUMP = 0.1  # seconds backwards; less is followed like drift


class Run(NamedTuple):
    """Consecutive samples with their fitted times, and what happened just before them."""

    samples: Floats
    times: Floats
    gap: float = 0.0  # seconds lost
    jumped: bool = False  # the stamps went backwards


class SampleClock:
    """Holds samples back only while their time is in doubt. The result does not depend on chunking."""

    def __init__(self, rate: float) -> None:
        self._nominal = 1 / rate
        self._block = max(8, round(rate))
        self._steps = np.arange(2 * self._block, dtype=float)
        self._samples: Floats = np.empty((0, 0))
        self._stamps: Floats = np.empty(0)
        self.period = self._nominal
        self._started = False
        self._gap, self._jumped = 0.0, False
        self._tolerance = _JITTER_TOLERANCE
        self._origin = 0.0  # the time of the current block's first sample
        self._pace = self.period  # the period within this block, bent to meet the envelope at its end
        self._grid = self._steps  # the times of this block's samples, and of the next's if nothing changes
        self._lateness = np.empty(self._block)
        self._filled = 0
        self._blocks = 0
        self._envelope: deque[tuple[float, float]] = deque(maxlen=_BLOCKS_KEPT)  # (sample number, stamp)

    @property
    def held(self) -> int:
        return len(self._stamps)

    def push(self, samples: Floats, stamps: Floats, final: bool = False) -> list[Run]:
        """The samples whose times are now known. With `final`, all of them."""
        if self.held:
            samples, stamps = np.concatenate([self._samples, samples]), np.concatenate([self._stamps, stamps])
            self._stamps = np.empty(0)  # if a fit fails, its samples are dropped
        runs: list[Run] = []
        begin = 0
        while begin < len(stamps) and (self._started or self._start(stamps[begin:], final)):
            gap, jumped = self._gap, self._jumped
            self._gap, self._jumped = 0.0, False
            times = self._follow(stamps[begin:], final)
            interrupted = self._gap > 0 or self._jumped
            if len(times):
                runs.append(Run(samples[begin : begin + len(times)], times, gap, jumped))
                begin += len(times)
            else:
                self._gap, self._jumped = self._gap + gap, self._jumped or jumped
            if not interrupted:
                break
        if begin < len(stamps):
            self._samples, self._stamps = samples[begin:].copy(), stamps[begin:].copy()
        return runs

    def _start(self, stamps: Floats, final: bool) -> bool:
        """Fit the first line, if there are stamps enough."""
        if len(stamps) < self._block and not final:
            return False
        first = stamps[: self._block]
        steps = np.diff(first)
        regular = len(steps) > 0 and np.ptp(steps) < 0.1 * steps.mean()
        if regular:
            period, noise = float(steps.mean()), 0.0
        elif len(stamps) >= _BLOCKS_TO_START * self._block:
            period, noise = self._envelope_slope(stamps[: _BLOCKS_TO_START * self._block])
        elif final:
            period, noise = self._nominal, 0.0
        else:
            return False
        if not 0.2 < period / self._nominal < 5:
            raise BcidError(
                f"The EEG's timestamps are {period:.3g} s apart, which does not fit its rate of "
                f"{1 / self._nominal:g} Hz. Stamps must be in seconds; check them and the declared rate."
            )
        self.period = self._pace = period
        self._origin = float(np.min(first - self._steps[: len(first)] * period))
        self._tolerance = 0.6 * period if regular else max(_JITTER_TOLERANCE, 4 * noise)
        self._envelope.clear()
        self._filled = self._blocks = 0
        self._started = True
        self._lay_grid()
        return True

    def _lay_grid(self) -> None:
        self._grid = self._origin + self._steps * self._pace

    def _envelope_slope(self, stamps: Floats) -> tuple[float, float]:
        """The period, and how much the envelope wavers from block to block."""
        period = self._nominal
        for _ in range(3):
            floors = (stamps - np.arange(len(stamps)) * period).reshape(-1, self._block).min(axis=1)
            period += float(np.median(np.diff(floors))) / self._block
        noise = float(np.median(np.abs(np.diff(floors))))
        # A few seconds of jittered stamps cannot show a small drift; later fits will.
        return (self._nominal if abs(period / self._nominal - 1) < 0.02 else period), noise

    def _follow(self, stamps: Floats, final: bool) -> Floats:
        """Times for the leading stamps, up to one in doubt, a gap or a jump."""
        released = []
        begin = 0
        while begin < len(stamps):
            ahead = stamps[begin : begin + self._block]
            times = self._grid[self._filled : self._filled + len(ahead)]
            lateness = ahead - times
            count = min(self._vouched_for(lateness, final), self._block - self._filled)
            if not count:
                break
            released.append(times[:count])
            self._lateness[self._filled : self._filled + count] = lateness[:count]
            self._filled += count
            begin += count
            if self._filled == self._block:
                self._refit()
        return released[0] if len(released) == 1 else np.concatenate([stamps[:0], *released])

    def _vouched_for(self, lateness: Floats, final: bool) -> int:
        """How many samples are followed by a punctual one. If none, note the gap or jump that explains it."""
        too_early = -max(_SMALLEST_JUMP, 3 * self._tolerance)
        if lateness[lateness.argmin()] < too_early:
            lateness = lateness[: int(np.argmax(lateness < too_early))]
            if not len(lateness):
                self._started, self._jumped = False, True
            return len(lateness)
        if lateness[-1] <= self._tolerance:
            return len(lateness)
        punctual = np.flatnonzero(lateness <= self._tolerance)
        if len(punctual):
            return int(punctual[-1]) + 1
        if len(lateness) == self._block or final:
            self._gap = gap = float(lateness.min())
            self._origin += gap
            self._lay_grid()
            self._envelope = deque(((n, stamp + gap) for n, stamp in self._envelope), maxlen=_BLOCKS_KEPT)
        return 0

    def _refit(self) -> None:
        """At the end of a block: add its most punctual stamp to the envelope, and aim the next block."""
        best = int(self._lateness.argmin())
        floor = float(self._lateness[best])
        self._envelope.append((self._blocks * self._block + best, self._origin + best * self._pace + floor))
        self._origin += self._block * self._pace
        self._blocks += 1
        self._filled = 0
        points = list(self._envelope)
        if len(points) >= 6:
            pairs = zip(points, points[len(points) // 2 :], strict=False)
            self.period = median((late - early) / (n - m) for (m, early), (n, late) in pairs)
        end = (self._blocks + 1) * self._block
        aims = [stamp + (end - n) * self.period for n, stamp in points[-9:]]
        pace = (median(aims[-5:]) - self._origin) / self._block
        self._pace = min(max(pace, 0.8 * self.period), 1.2 * self.period)
        self._lay_grid()
        waver = max(float(self._lateness.max()), 0.0) - min(floor, 0.0)
        if max(waver, abs(self._pace - self.period) * self._block) < 0.1 * self.period:
            self._tolerance = 0.6 * self.period
        else:
            centre = median(aims)
            self._tolerance = max(_JITTER_TOLERANCE, 5 * median(abs(aim - centre) for aim in aims))
