"""Threads that block on an LSL inlet, notice when it falls silent, and find it again."""

import contextlib
import logging
import threading
import time
import weakref
from typing import Any, Protocol

import pylsl
from numpy.typing import NDArray

from ..decoders.arrays import Floats
from ..decoders.errors import BcidError
from .errors import Conflict
from .limits import MAX_MESSAGE_BYTES
from .schemas import StreamQuery, StreamState
from .streams import LSL_FAILURES, Subscription, describe, matches, subscribe

STALL_SECONDS = 1.5  # longer than any amplifier's bursts
_PULL_SECONDS = 0.2
_SEND_SECONDS = 0.0005  # in which the event loop has the interpreter to itself, to send what was decided
_CATCH_UP_SECONDS = 0.5
_CLOCK_SECONDS = 5.0
_SAME_CLOCK = 5e-4  # seconds; a smaller offset is the noise of measuring it

log = logging.getLogger("bcid")


_watchers: "weakref.WeakValueDictionary[str, pylsl.ContinuousResolver]" = weakref.WeakValueDictionary()


def _shared_watcher() -> pylsl.ContinuousResolver:
    """One for all readers that wait, since resolvers take up the few ports that outlets need too."""
    return _watchers.get("all") or _watchers.setdefault("all", pylsl.ContinuousResolver(forget_after=3.0))


class Listener(Protocol):
    def samples_wanted(self) -> tuple[int, bool]:
        """How many to wait for, and whether an event waits for just those."""

    def on_eeg(self, samples: NDArray[Any], stamps: Floats, now: float) -> None: ...

    def on_eeg_resubscribed(self, subscription: Subscription) -> None: ...

    def on_marker(self, source: str, stamp: float, text: str) -> None: ...

    def on_state(self, stream: str, state: StreamState) -> None: ...

    def markers_unread(self) -> bool: ...

    def on_tick(self) -> None: ...

    def warn(self, code: str, message: str) -> None: ...


class Reader(threading.Thread):
    """Reads one stream for as long as the session lasts, through stalls and restarts."""

    role = ""

    def __init__(
        self, subscription: Subscription, query: StreamQuery, others: set[str], listener: Listener
    ) -> None:
        """`others` holds the uids of the streams that were in sight when the session began."""
        super().__init__(name=f"bcid {self.role} reader", daemon=True)
        self.subscription, self._listener = subscription, listener
        self.state: StreamState = "live"
        # A restarted stream has a new uid, and is otherwise known by what the first one was.
        first = subscription.info
        self._query = StreamQuery(
            name=first.name[:256],
            type=first.type[:256],
            source_id=query.source_id,
            hostname=first.hostname[:256],
        )
        self._others = others
        self._passed_over = {first.uid}
        self._watcher: pylsl.ContinuousResolver | None = None
        self._stopping = threading.Event()
        self._alive_at: float = pylsl.local_clock()
        self._offset, self._offset_time = subscription.clock_offset, time.monotonic()

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._step()
            except BcidError as error:
                self._listener.warn("input", str(error))
            except Exception as error:  # a dead thread would be a silent failure
                log.exception("The %s reader failed", self.role)
                self._listener.warn("internal", f"Reading {self.role} failed ({type(error).__name__}).")
                self._stopping.wait(_PULL_SECONDS)
        self.subscription.inlet.close_stream()

    def _step(self) -> None:
        if self.state == "lost":
            self._stopping.wait(_PULL_SECONDS)
        else:
            try:
                self._read()
            except LSL_FAILURES:
                self._passed_over.discard(self.subscription.info.uid)  # only the connection may be gone
                self._set_state("lost")
        if self.state == "live":
            self._watcher = None
        else:
            self._look_for_successor()

    def _read(self) -> None:
        raise NotImplementedError

    def _adopt(self, subscription: Subscription) -> None:
        self.subscription, self._offset = subscription, subscription.clock_offset
        self._passed_over = {subscription.info.uid}

    def _set_state(self, state: StreamState) -> None:
        if state != self.state:
            self.state = state
            self._listener.on_state(self.role, state)

    def _clock_offset(self) -> float:
        if time.monotonic() - self._offset_time > _CLOCK_SECONDS:
            self._offset_time = time.monotonic()
            with contextlib.suppress(*LSL_FAILURES):
                self._offset = self.subscription.inlet.time_correction(0.0)
        return self._offset if abs(self._offset) > _SAME_CLOCK else 0.0

    def _look_for_successor(self) -> None:
        self._watcher = self._watcher or _shared_watcher()
        old = self.subscription.info
        answering = []
        for stream in self._watcher.results():
            info = describe(stream)
            # A twin that was there all along is somebody else's amplifier, even with the same source id.
            is_twin = info.uid != old.uid and info.uid in self._others
            if matches(self._query, info) and info.uid not in self._passed_over and not is_twin:
                with contextlib.suppress(Conflict):  # a stream stays in sight for a while after it has gone
                    answering.append(subscribe(stream))
        if len(answering) > 1:
            raise BcidError(f"Several streams are now called {old.name!r}. Stop all but one.")
        if answering:
            self._passed_over.add(answering[0].info.uid)  # so that one that does not fit is tried once
            self._adopt(answering[0])


class EegReader(Reader):
    role = "eeg"

    def _read(self) -> None:
        # Waking only when there is something to decide is what keeps a session cheap.
        wanted, urgent = self._listener.samples_wanted()
        most = wanted if urgent else max(wanted, round(self.subscription.info.rate))
        samples, stamps = self.subscription.inlet.pull_chunk(_PULL_SECONDS, most, min_samples=wanted)
        if len(stamps):
            self._alive_at = pylsl.local_clock()
            self._set_state("live")
            if offset := self._clock_offset():
                stamps += offset
            self._listener.on_eeg(samples, stamps, self._alive_at)
            time.sleep(_SEND_SECONDS)
            if len(stamps) == most > wanted:
                self._let_markers_catch_up()
        elif pylsl.local_clock() - self._alive_at > STALL_SECONDS:
            self._set_state("stalled")
        self._listener.on_tick()

    def _let_markers_catch_up(self) -> None:
        """A backlog of EEG, as in a fast replay, must not leave its markers too late to be used."""
        deadline = time.monotonic() + _CATCH_UP_SECONDS
        while self._listener.markers_unread() and time.monotonic() < deadline:
            time.sleep(0.002)

    def _adopt(self, subscription: Subscription) -> None:
        self._listener.on_eeg_resubscribed(subscription)
        super()._adopt(subscription)
        self._set_state("stalled")  # until its first sample


class MarkerReader(Reader):
    role = "markers"

    def _read(self) -> None:
        values, stamps = self.subscription.inlet.pull_chunk(2 * _PULL_SECONDS, 64, min_samples=1)
        self._alive_at = pylsl.local_clock()
        offset = self._clock_offset()
        for row, stamp in zip(values.tolist(), stamps.tolist(), strict=True):
            if not isinstance(row[0], bytes):
                text = f"{row[0]:.10g}" if row[0] else ""  # zero stands for no marker
            elif sum(map(len, row)) > MAX_MESSAGE_BYTES:
                self._listener.warn("marker", f"A marker of over {MAX_MESSAGE_BYTES} bytes was ignored.")
                continue
            else:
                try:
                    text = b" ".join(filter(None, row)).decode()
                except UnicodeDecodeError:
                    self._listener.warn("marker", "A marker that is not UTF-8 was ignored. Send UTF-8.")
                    continue
            if text:
                self._listener.on_marker("lsl", stamp + offset, text)

    def _adopt(self, subscription: Subscription) -> None:
        super()._adopt(subscription)
        self._set_state("live")
