"""From raw samples to epochs: the path that calibration and decoding share."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from ..arrays import Bools, Floats
from ..epoching import Band, Epoching
from ..errors import BcidError
from .clock import Run, SampleClock
from .events import Notice
from .filters import CausalFilter
from .holes import HoleFiller
from .monitor import Change, ChannelMonitor
from .pipeline import Pipeline
from .ring import Ring

HISTORY_SECONDS = 30.0  # how late a marker may come
_PIECE_SECONDS = 8.0
_HARMLESS_GAP, _LONG_GAP = 0.02, 0.25  # seconds: bridged unremarked; filters restarted

LOST = "samples were lost"
NOT_NUMBERS = "the amplifier sent values that are not numbers"
ELECTRODE = "an electrode failed or came back"
TOO_FEW_ELECTRODES = "half of the electrodes or more are flat or wild"
NO_EEG = "there is no EEG for that time"

# Cubic interpolation: the weights of the samples at -1, 0, 1 and 2, for each of many steps from -1 to 2.
_STEPS = 4096  # to a sample
_TAPS = np.arange(-1, 3)
_WEIGHTS = (np.vander(np.arange(-_STEPS, 2 * _STEPS + 1) / _STEPS, 4) @ np.linalg.inv(np.vander(_TAPS)))[
    :, None
]


class Signals:
    """Times, mends, spatially filters and band-passes the EEG, and keeps its recent past.

    With a pipeline the signals are the detector's, term by term, and then the guards. Without one
    they are the channels themselves, band by band, for calibration.
    """

    def __init__(self, epoching: Epoching, rate: float, n_channels: int, pipeline: Pipeline | None) -> None:
        self._pipeline = pipeline
        self._n_channels = n_channels
        if pipeline:
            terms = [(term.band, term.spatial) for term in pipeline.detector.terms]
            terms += [] if pipeline.baseline.guards is None else [(0, pipeline.baseline.guards)]
        else:
            terms = [(band, np.eye(n_channels)) for band in range(len(epoching.bands))]
        self._calibrated = self._spatial = np.vstack([spatial for _, spatial in terms])
        self.rows = [slice(*ends) for ends in pairwise(np.cumsum([0] + [len(s) for _, s in terms]).tolist())]
        self._bands: list[tuple[Band, slice]] = []  # neighbouring terms of one band share a filter
        for band, alike in groupby(zip(terms, self.rows, strict=True), key=lambda item: item[0][0]):
            rows = [rows for _, rows in alike]
            self._bands.append((epoching.bands[band], slice(rows[0].start, rows[-1].stop)))
        self._seconds_kept = HISTORY_SECONDS + _PIECE_SECONDS + epoching.stop - epoching.start
        self._clock = SampleClock(rate)
        self._allocate(rate)
        self._bad = np.zeros(n_channels, dtype=bool)
        self._changes: deque[Change] = deque()
        self._faults: deque[tuple[int, int, str]] = deque()  # first sample, last sample, cause
        self._notices: list[Notice] = []
        self._segment = 0  # the first sample since the last backward jump
        self.latest = -np.inf  # the time of the newest sample
        self.horizon = -np.inf  # epochs that end before this can be cut
        self.jumps = 0
        self.resumed = np.inf  # when the EEG began, or came back after a jump or a long gap
        self.lost_samples = 0

    def _allocate(self, rate: float) -> None:
        self.rate = rate
        self._filters = [(rows, CausalFilter(band, rate)) for band, rows in self._bands]
        self._holes = HoleFiller(self._n_channels, round(_LONG_GAP * rate))
        self._monitor = ChannelMonitor(rate, self._pipeline.baseline.levels) if self._pipeline else None
        self._keep = round(self._seconds_kept * rate)
        self._steps = np.arange(self._keep) * _STEPS + 0.5  # so that truncating rounds
        self._times, self._signals = Ring(self._keep), Ring(self._keep, len(self._spatial))

    def samples_until(self, time: float) -> int:
        """About how many more samples an epoch that ends at `time` needs."""
        ahead = min((time - self.horizon) / self._clock.period, 1e9)
        return int(max(ahead, 0)) + 1 - self._clock.held

    def feed(self, samples: Floats, stamps: Floats, final: bool = False) -> Iterator[list[Notice]]:
        """Take in samples a few seconds at a time, pausing after each so that due epochs can be cut."""
        if samples.shape != (len(stamps), self._n_channels) or not math.isfinite(np.vdot(stamps, stamps)):
            raise BcidError(
                f"Expected samples of shape (n, {self._n_channels}) and n finite timestamps; got samples of "
                f"shape {samples.shape} and {np.isfinite(stamps).sum()} finite timestamps."
            )
        piece = round(_PIECE_SECONDS * self.rate)
        for run in self._clock.push(samples, stamps, final):
            self._begin(run)
            for begin in range(0, len(run.times), piece):
                self._append(run.samples[begin : begin + piece], run.times[begin : begin + piece])
                notices, self._notices = self._notices, []
                yield notices
        if final:
            self.horizon = np.inf
            yield []

    def _begin(self, run: Run) -> None:
        """Deal with what happened before a run."""
        number, period = self._times.count, self._clock.period
        if not number:
            self.resumed = float(run.times[0])
            if abs(period * self.rate - 1) > 0.02:
                message = f"The EEG comes at {1 / period:.1f} Hz, not the declared {self.rate:g} Hz."
                self._notices.append(Notice("rate", f"{message} Going by its timestamps."))
                self._allocate(1 / period)
        elif run.jumped:
            self._notices.append(Notice("clock_jump", "The EEG's timestamps jumped backwards."))
            self._segment = number
            self.jumps += 1
            self._interrupt(float(run.times[0]))
        elif run.gap:
            missing = round(run.gap / period)
            self.lost_samples += missing
            if run.gap > _HARMLESS_GAP:
                self._notices.append(Notice("samples_lost", f"{run.gap:.2f} s of EEG are missing."))
                self._note_fault(number, number + (missing if run.gap <= _LONG_GAP else 0), LOST)
            if run.gap > _LONG_GAP:
                self._interrupt(float(run.times[0]))
            elif missing:
                times = np.linspace(self.latest, run.times[0], missing + 2)[1:-1]
                self._append(np.tile(self._holes.last, (missing, 1)), times)

    def _interrupt(self, resumed: float) -> None:
        self.resumed = resumed
        self._restart_filters()

    def _restart_filters(self) -> None:
        for _, causal in self._filters:
            causal.restart()

    def _append(self, raw: Floats, times: Floats) -> None:
        first = self._times.count
        samples, holes, resumptions = self._holes.fill(raw)
        if self._monitor:
            self._changes.extend(self._monitor.push(samples))
        cuts = [0, len(times)]
        if resumptions or self._changes:
            cuts = sorted({*cuts, *resumptions, *(change.number - first for change in self._changes)})
        for begin, end in pairwise(cuts):
            if self._changes and self._changes[0].number == first + begin:
                self._work_around(self._changes.popleft())
            if begin in resumptions:
                self._restart_filters()
            if holes is not None:
                for row in np.flatnonzero(holes[begin:end, ~self._bad].any(axis=1)).tolist():
                    self._note_fault(first + begin + row, first + begin + row, NOT_NUMBERS)
            if self._spatial is not self._calibrated and 2 * self._bad.sum() >= self._n_channels:
                self._note_fault(first + begin, first + end - 1, TOO_FEW_ELECTRODES)
            projected = self._spatial @ samples[begin:end].T
            for rows, causal in self._filters:
                projected[rows] = causal(projected[rows])
            self._signals.append(projected.T)
        self._times.append(times)
        previous, self.latest = self.latest if first > self._segment else float(times[0]), float(times[-1])
        # Interpolation needs two samples past the end of an epoch.
        self.horizon = float(times[-2]) if len(times) > 1 else previous
        while self._faults and self._faults[0][1] < self._times.first:
            self._faults.popleft()

    def _work_around(self, change: Change) -> None:
        assert self._pipeline
        bad: Bools = change.flat | change.wild
        for channel in np.flatnonzero(bad != self._bad):
            name = self._pipeline.channels[channel]
            if bad[channel]:
                state = "flat" if change.flat[channel] else "wild"
                message = f"{name} has gone {state}, and is estimated from the others. Check its contact."
                self._notices.append(Notice(f"electrode_{state}", message))
            else:
                self._notices.append(Notice("electrode_back", f"{name} works again."))
        self._bad = bad
        self._spatial = (
            self._calibrated @ self._pipeline.baseline.repair(bad) if bad.any() else self._calibrated
        )
        self._restart_filters()
        self._note_fault(change.number, change.number, ELECTRODE)

    def _note_fault(self, first: int, last: int, cause: str) -> None:
        if self._faults and self._faults[-1][2] == cause and first <= self._faults[-1][1] + 1:
            first = self._faults.pop()[0]
        elif cause == NOT_NUMBERS and all(fault[2] != cause for fault in self._faults):
            self._notices.append(
                Notice("not_numbers", "The amplifier sends NaNs; those epochs are set aside.")
            )
        self._faults.append((first, last, cause))

    def cut(self, times: Floats) -> tuple[Floats, list[str | None]]:
        """The signals at `times` `(n_epochs, n_times)`, all before `horizon`.

        Returns the epochs `(n_epochs, n_signals, n_times)`, and for each the fault that spoils it, if any.
        """
        oldest = max(self._segment, self._times.count - self._keep)
        known = self._times.since(oldest)
        if len(known) < 4:
            empty = np.zeros((len(times), len(self._spatial), times.shape[1]))
            return empty, [NO_EEG] * len(times)
        steps = np.interp(times, known, self._steps[: len(known)]).astype(np.intp)
        before = steps // _STEPS
        if steps[0, 0] < _STEPS or len(times) > 1 or steps[0, -1] >= (len(known) - 2) * _STEPS:
            before = before.clip(1, len(known) - 3)
        neighbours = self._signals.since(oldest).take(before[..., None] + _TAPS, axis=0)
        epochs = (_WEIGHTS.take(steps - (before - 1) * _STEPS, axis=0) @ neighbours)[:, :, 0]
        faults: list[str | None] = []
        earliest, latest = known[0] - 0.5 / self.rate, known[-1] + 0.5 / self.rate
        for row, (first, last) in enumerate(zip(before[:, 0].tolist(), before[:, -1].tolist(), strict=True)):
            first, last = oldest + first - 1, oldest + last + 2
            spoilers = (cause for begin, end, cause in self._faults if begin <= last and end >= first)
            faults.append(
                next(spoilers, None) if earliest <= times[row, 0] <= times[row, -1] <= latest else NO_EEG
            )
        return epochs.transpose(0, 2, 1), faults
