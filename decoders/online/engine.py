"""The engine: timestamped samples and markers in, events out."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import BcidError
from ..markers import Kind, parse_marker, prior_weights
from .control import Controller, ControlSettings, Recentring
from .events import Event, Notice, Stimulus
from .pipeline import Pipeline
from .scoring import score_epochs
from .selection import OpenSelection, Stopping, choose_class
from .signals import LOST, NO_EEG, Signals

JUMPED = "the EEG's timestamps jumped"
_UNALIGNED = "after an interruption, the EEG may no longer line up with the markers"
_KINDS: dict[str, tuple[Kind, ...]] = {
    "speller": ("trial", "idle", "flash", "end", "prior", "abandon", "Target", "NonTarget"),
    "cue": ("cue", "abandon"),
}
_WITH_EPOCH = ("flash", "cue", "Target", "NonTarget")


@dataclass
class _Waiting:
    time: float
    kind: Kind
    words: tuple[str, ...]
    result: Floats | str | None = None  # the epoch's outputs, or why it has none


class Engine:
    """Decodes one stream of EEG with one model. Not thread-safe.

    Samples are in microvolts, in the order of `pipeline.channels`. Markers may come before their EEG,
    or up to 30 s after it. What comes out does not depend on how the samples were chunked.

    Parameters
    ----------
    rate : the EEG's nominal sampling rate, which need not be that of calibration
    stopping : when a selection ends
    control : settings that turn on continuous control
    recentre : the time constant, in seconds, with which a movement model follows drift
    evidence : whether to report after each flash
    """

    def __init__(
        self,
        pipeline: Pipeline,
        rate: float,
        *,
        stopping: Stopping | None = None,
        control: ControlSettings | None = None,
        recentre: float | None = None,
        evidence: bool = True,
    ) -> None:
        self._pipeline, self._report = pipeline, evidence
        self.stopping = stopping or Stopping()
        self._offsets, self._stop = pipeline.epoching.times, pipeline.epoching.stop
        self._signals = Signals(pipeline.epoching, rate, len(pipeline.channels), pipeline)
        mean = pipeline.baseline.outputs
        self._recentring = Recentring(mean, recentre)
        self._controller = Controller(pipeline, control, Recentring(mean, recentre)) if control else None
        self._waiting: deque[_Waiting] = deque()
        self._open: OpenSelection | None = None
        self._expect_flashes = False
        self._jumps = 0
        self._aligned = True  # false from an interruption until a choice shows EEG and markers to agree
        self._control_start = math.nan
        self._noticed: set[str] = set()
        self.set_aside = 0

    @property
    def lost_samples(self) -> int:
        return self._signals.lost_samples

    @property
    def markers_waiting(self) -> int:
        return len(self._waiting)

    def samples_until_due(self) -> int:
        """About how many samples can be gathered before the next event may be due."""
        due = self._waiting[0].time + self._stop if self._waiting else math.inf
        return self._signals.samples_until(min(due, self._controller.next_time) if self._controller else due)

    def push_samples(self, samples: Floats, stamps: Floats) -> list[Event]:
        """Take samples `(n, n_channels)` and their timestamps `(n,)`, as the amplifier sent them."""
        return self._feed(samples, stamps, final=False)

    def push_marker(self, time: float, text: str) -> list[Event]:
        """Take a marker. Text outside the vocabulary is ignored; a malformed marker is a `BcidError`."""
        parsed = parse_marker(text)
        if parsed is None:
            return []
        if not math.isfinite(time):
            raise BcidError(f"A marker's time is {time}; expected seconds.")
        if parsed.kind not in _KINDS[self._pipeline.task]:
            task = self._pipeline.task
            return self._notice("other_task", f"`{parsed.kind}` markers are ignored: this is a {task} model.")
        # The label goes no further, so that it cannot influence decoding.
        words = parsed.words if parsed.kind in ("flash", "prior", "abandon") else ()
        marker = _Waiting(time, parsed.kind, words)
        if parsed.kind == "abandon":
            self._cut_in(marker)
        else:
            self._waiting.append(marker)
        return self._drain()

    def finish(self, cause: str | None = None) -> list[Event]:
        """The input has ended: decide what is still open or, given a cause, abandon it."""
        events = self._feed(np.empty((0, len(self._pipeline.channels))), np.empty(0), final=True)
        return events + self._close(cause)

    def _feed(self, samples: Floats, stamps: Floats, final: bool) -> list[Event]:
        events: list[Event] = []
        for notices in self._signals.feed(samples, stamps, final):
            events += notices
            if self._jumps != self._signals.jumps:
                self._jumps = self._signals.jumps
                events += self._close(JUMPED)
            if self._controller:
                events += self._control(self._controller)
            events += self._drain()
        return events

    def _cut_in(self, abandon: _Waiting) -> None:
        """Queue an `abandon` by its time, and spare the markers before it from waiting for EEG."""
        place = len(self._waiting)
        while place and self._waiting[place - 1].time > abandon.time:
            place -= 1
        self._waiting.insert(place, abandon)
        for index in range(place - 1, -1, -1):
            marker = self._waiting[index]
            if marker.time + self._stop <= abandon.time - 1:
                break
            if marker.time + self._stop >= abandon.time - 2 / self._signals.rate:
                marker.result = " ".join(abandon.words) or NO_EEG

    def _drain(self) -> list[Event]:
        events: list[Event] = []
        while self._waiting:
            marker = self._waiting[0]
            if marker.kind == "flash" and not self._open:
                if not self._expect_flashes:
                    events += self._notice("no_trial", "Flashes are ignored until a `trial` marker comes.")
            elif marker.kind in _WITH_EPOCH:
                if marker.result is None and not self._score_due():
                    break
                events += self._take_epoch(marker)
            else:
                events += self._take_structure(marker)
            self._waiting.popleft()
        return events

    def _score_due(self) -> bool:
        """Score, all at once, the waiting markers whose epochs are complete."""
        due: list[_Waiting] = []
        for marker in self._waiting:
            if marker.kind in _WITH_EPOCH and marker.result is None:
                if marker.time + self._stop >= self._signals.horizon or len(due) == 64:
                    break
                due.append(marker)
        if due:
            times = np.array([marker.time for marker in due])[:, None] + self._offsets
            for marker, result in zip(due, score_epochs(self._signals, self._pipeline, times), strict=True):
                marker.result = result
        return bool(due)

    def _take_epoch(self, marker: _Waiting) -> list[Event]:
        result = marker.result
        assert result is not None
        self.set_aside += isinstance(result, str)
        if marker.kind == "cue":
            centred = result if isinstance(result, str) else self._recentring(marker.time, result)
            return [choose_class(marker.time, centred, self._pipeline.classes, self.stopping)]
        score = result if isinstance(result, str) else float(result[0])
        if marker.kind != "flash":
            return [Stimulus(marker.time, None if isinstance(score, str) else score)]
        assert self._open
        evidence = self._open.flash(marker.time, marker.words, score, self._report)
        return ([evidence] if evidence else []) + (self._close(None) if self._open.outcome else [])

    def _take_structure(self, marker: _Waiting) -> list[Event]:
        if marker.kind == "prior":
            if self._open:
                try:
                    self._open.tally.set_prior(prior_weights(marker.words))
                except BcidError as error:
                    return self._close(str(error))
            return []
        cause = (" ".join(marker.words) or "as asked") if marker.kind == "abandon" else None
        events = self._close(cause)
        self._expect_flashes = marker.kind != "end"
        if marker.kind in ("trial", "idle"):
            assert self._pipeline.evidence
            self._open = OpenSelection(marker.time, self._pipeline.evidence, self.stopping)
            self._open.doubt = None if self._aligned else _UNALIGNED
        return events

    def _close(self, cause: str | None) -> list[Event]:
        """End the open selection or, given a cause, abandon it."""
        selection, self._open = self._open, None
        if cause == JUMPED or (selection and selection.causes & {LOST, NO_EEG}):
            self._aligned = False
        if not selection:
            return []
        if cause:
            selection.abandon(cause)
        selection.end()
        assert selection.outcome
        if selection.outcome.choice is not None and selection.doubt == _UNALIGNED:
            self._aligned = True
        return [selection.outcome]

    def _control(self, controller: Controller) -> list[Event]:
        signals = self._signals
        if self._control_start != signals.resumed:
            self._control_start = signals.resumed
            controller.restart(signals.resumed)
        due = controller.take_due(min(signals.horizon, signals.latest))
        if not due:
            return []
        results = score_epochs(signals, self._pipeline, np.array(due)[:, None] + controller.offsets)
        return [
            event
            for time, result in zip(due, results, strict=True)
            for event in controller.update(time, result)
        ]

    def _notice(self, code: str, message: str) -> list[Event]:
        """A notice, the first time only."""
        if code in self._noticed:
            return []
        self._noticed.add(code)
        return [Notice(code, message)]
