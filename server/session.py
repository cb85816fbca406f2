"""One person's live stream: read, recorded, kept for calibration and decoded."""

import json
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from ..calibration.model import Model
from ..decoders.arrays import Floats
from ..decoders.errors import BcidError
from ..decoders.markers import Marker, Parsed, parse_marker
from ..decoders.online.engine import JUMPED
from ..decoders.online.events import Event, Notice
from ..decoders.online.selection import Stopping
from .decoder import LiveDecoder, control_settings
from .history import Chunk, History
from .hub import Hub
from .intake import MarkerIntake
from .outlets import ResultOutlets
from .readers import EegReader, MarkerReader, Reader
from .recorder import Recorder
from .schemas import Decoding, SessionInfo, SessionRequest, StreamState
from .signal_check import SignalWatch
from .streams import Subscription, eeg_layout, find_streams, subscribe
from .timebase import Timebase
from .units import UnitCheck

_GATHER_SECONDS = 0.15  # the most EEG to gather while nothing is due
_LAST_STRETCH = 0.015  # seconds before an epoch's end, so that little is left to do when it comes
_WARM_UP_SECONDS = 12.0  # of past EEG, with which a new model starts
_REPEAT_SECONDS = 5.0  # before the same warning is given again


class Session:
    """Methods may be called from any thread. Making one subscribes to its streams; `start` reads them."""

    def __init__(
        self,
        id: str,
        request: SessionRequest,
        model: Model | None,
        recording_path: Callable[[str], Path],
        on_latency: Callable[[float], None],
    ) -> None:
        self.id, self._request = id, request
        self._recording_path, self._on_latency = recording_path, on_latency
        self.lock = threading.RLock()
        self.hub, self.history = Hub(), History()
        self.settings = Decoding(**request.model_dump(include=set(Decoding.model_fields)))
        control_settings(self.settings)
        self.recordings: list[str] = []
        self.marker_watcher: Callable[[float, str], None] | None = None
        self._recorder: Recorder | None = None
        self._warned: dict[str, tuple[float, str]] = {}
        self._samples = self._lost_before = self._set_aside_before = 0
        self._closed, self._last_marker = False, -np.inf

        streams, others = find_streams(request.eeg, request.markers)
        eeg = subscribe(streams[0])
        self.layout = eeg_layout(eeg, request.eeg, request.eeg.channels)
        self._decoder = LiveDecoder(model, self.settings, self.layout) if model else None
        self._notes = deque(self._decoder.notes if self._decoder else (), maxlen=20)
        self._eeg = EegReader(eeg, request.eeg, others, self)
        self._readers: list[Reader] = [self._eeg]
        if request.markers:
            self._readers.append(MarkerReader(subscribe(streams[1]), request.markers, others, self))
        self._units = self._unit_check()
        self.timebase = Timebase(self.layout.rate, lambda: pylsl.local_clock() - time.time(), self.warn)
        self._intake = MarkerIntake(self.timebase, request.classes, request.grid, self.warn)
        self._watch = SignalWatch()
        self._outlets = ResultOutlets(request.outlet) if request.outlet else None
        self._follow_model()

    def start(self) -> None:
        self._begin_recording()
        for reader in self._readers:
            reader.start()

    def close(self) -> None:
        for reader in self._readers:
            reader.stop()
        for reader in self._readers:
            reader.join(2)
        with self.lock:
            self._abandon("the session was closed")
            self._closed, self._outlets = True, None
        self.hub.close()
        if self._recorder:
            self._recorder.close()

    @property
    def state(self) -> StreamState:
        return self._eeg.state

    @property
    def model(self) -> Model | None:
        return self._decoder.model if self._decoder else None

    @property
    def classes(self) -> dict[str, str]:
        return dict(self._intake.classes)

    @property
    def recorded_whole(self) -> bool:
        return self._recorder is not None and not self._recorder.failing

    def describe(self) -> SessionInfo:
        decoder, markers = self._decoder, self._readers[1] if len(self._readers) > 1 else None
        return SessionInfo(
            id=self.id,
            eeg=self._eeg.subscription.info,
            markers=markers.subscription.info if markers else None,
            state=self.state,
            marker_state=markers.state if markers else None,
            channels=list(self.layout.channels),
            decoding=self.settings,
            model=self.settings.model,
            recording=self.recordings[-1] if self.recordings else None,
            samples=self._samples,
            lost_samples=self._lost_before + (decoder.engine.lost_samples if decoder else 0),
            epochs_set_aside=self._set_aside_before + (decoder.engine.set_aside if decoder else 0),
            labelled_trials=self.history.labelled_trials,
            last_selection=self.hub.last_id,
            notes=[*self.layout.notes, *list(self._notes)],
        )

    def configure(self, settings: Decoding, model: Model | None) -> None:
        """Change the model or how it decodes. If that fails, nothing changes."""
        with self.lock:
            control_settings(settings)
            rest = {"confidence", "max_flashes"}
            if self._decoder and settings.model_dump(exclude=rest) == self.settings.model_dump(exclude=rest):
                self._decoder.engine.stopping = Stopping(settings.confidence, settings.max_flashes)
            else:
                decoder = LiveDecoder(model, settings, self.layout) if model else None
                if decoder and (past := self.history.last(_WARM_UP_SECONDS)):
                    self._emit([event for event in decoder.push(past) if isinstance(event, Notice)])
                self._replace_decoder(decoder, "the model was changed")
            changed, self.settings = settings.model != self.settings.model, settings
            self._follow_model()
        if changed:
            self.hub.publish({"type": "model", "model": settings.model})

    def add_marker(self, source: str, stamp: float, text: str) -> None:
        """Take a marker, or refuse it with a `BcidError`."""
        with self.lock:
            now = pylsl.local_clock()
            waiting = self._decoder.engine.markers_waiting if self._decoder else 0
            try:
                self._intake.add(source, Marker(stamp, text), now, waiting)
            finally:
                self._take_markers(now)

    def warn(self, code: str, message: str) -> None:
        now, (when, said) = time.monotonic(), self._warned.get(code, (-np.inf, ""))
        if now - when > (_REPEAT_SECONDS if message == said or code == "samples_lost" else -1):
            self._warned[code] = now, message
            if message not in list(self._notes):
                self._notes.append(message)
            self.hub.publish({"type": "warning", "code": code, "message": message})

    # What the readers call.

    def samples_wanted(self) -> tuple[int, bool]:
        with self.lock:
            most, last = round(_GATHER_SECONDS * self.layout.rate), round(_LAST_STRETCH * self.layout.rate)
            due = self._decoder.engine.samples_until_due() if self._decoder else most + last
        if not self._samples:  # the first sample's arrival may be all there is to tell its clock by
            return 1, False
        return (min(most, due - last), False) if due > 2 * last else (max(1, due), due > 1)

    def markers_unread(self) -> bool:
        live = [reader for reader in self._readers[1:] if reader.state == "live"]
        return any(reader.subscription.inlet.samples_available() for reader in live)

    def on_eeg(self, samples: NDArray[Any], stamps: Floats, now: float) -> None:
        with self.lock:
            self._samples += len(stamps)
            if not math.isfinite(np.vdot(stamps, stamps)):
                samples, stamps = samples[np.abs(stamps) < 1e100], stamps[np.abs(stamps) < 1e100]
            if not len(stamps):
                return
            stamps, jumped_at = self.timebase.eeg(stamps, now)
            if jumped_at is not None:
                self._abandon(JUMPED, jumped_at - self._request.eeg.latency)
            if self._request.eeg.latency:
                stamps -= self._request.eeg.latency
            chunk = Chunk(*self._units.push(samples[:, self.layout.picker], stamps), self.layout.rate)
            if not len(chunk.stamps):
                return
            try:
                if self._decoder and (events := self._decoder.push(chunk)):
                    self._emit(events)
                    self._on_latency(pylsl.local_clock() - now)
            finally:
                self.history.add_eeg(chunk)
                if self._recorder:
                    self._recorder.add_eeg(chunk)

    def on_tick(self) -> None:
        with self.lock:
            self._take_markers(pylsl.local_clock())
            # With a model, the engine watches the electrodes.
            found = (
                [] if self._decoder or self.state != "live" else self._watch.look(self.history, self.layout)
            )
        for code, message in found:
            self.warn(code, message)

    def on_marker(self, source: str, stamp: float, text: str) -> None:
        try:
            self.add_marker(source, stamp, text)
        except BcidError as error:
            self.warn("marker", str(error))

    def on_state(self, stream: str, state: StreamState) -> None:
        self.hub.publish({"type": "stream", "stream": stream, "state": state})
        if state != "live" and stream == "eeg":
            with self.lock:
                self._abandon(f"the EEG stream {'stalled' if state == 'stalled' else 'was lost'}")
        elif state == "lost":
            with self.lock:
                # After the last epoch, so that a selection that had its `end` is not touched.
                epoch = self.model.pipeline.epoching.stop if self.model else 0
                self._abandon("the marker stream was lost", self._last_marker + max(epoch, 0) + 0.1)

    def on_eeg_resubscribed(self, subscription: Subscription) -> None:
        try:
            layout = eeg_layout(subscription, self._request.eeg, self.layout.channels)
            with self.lock:
                if layout.rate != self.layout.rate:
                    decoder = self._decoder and LiveDecoder(self._decoder.model, self.settings, layout)
                    self._replace_decoder(decoder, "the sampling rate changed")
                    self.layout, self.timebase.rate = layout, layout.rate
                    self._begin_recording()
                    self.warn("rate", f"The EEG stream came back at {layout.rate:g} Hz.")
                self.layout = layout
                self._units = self._unit_check()
        except BcidError as error:
            raise BcidError(f"The EEG stream came back changed, and cannot be used. {error}") from None

    # With the lock held.

    def _take_markers(self, now: float) -> None:
        for marker, parsed in self._intake.take(now):
            self._last_marker = marker.time
            self._pass_on(marker, parsed)

    def _pass_on(self, marker: Marker, parsed: Parsed | None) -> None:
        if self._closed:
            return
        if self._recorder:
            self._recorder.add_marker(marker)
        if parsed:
            self.history.add_marker(marker, parsed)
            if self.marker_watcher:
                self.marker_watcher(*marker)
            if self._decoder:
                self._emit(self._decoder.engine.push_marker(*marker))

    def _abandon(self, cause: str, at: float | None = None) -> None:
        """By a marker, so that the recording decodes as the session did."""
        at = self.timebase.latest - self._request.eeg.latency if at is None else at
        if np.isfinite(at):
            self._pass_on(Marker(at, f"abandon {cause}"), parse_marker(f"abandon {cause}"))

    def _replace_decoder(self, decoder: LiveDecoder | None, cause: str) -> None:
        if old := self._decoder:
            self._emit(old.engine.finish(cause))
            self._lost_before += old.engine.lost_samples
            self._set_aside_before += old.engine.set_aside
        self._decoder = decoder
        for note in decoder.notes if decoder else ():
            self.warn("channels", note)

    def _emit(self, events: list[Event]) -> None:
        results = []
        for event in events:
            if isinstance(event, Notice):
                self.warn(event.code, event.message)
                continue
            results.append({"type": event.type, **event.fields()})
            if self._outlets:
                self._outlets.send(event)
            if self._recorder and event.type in ("selection", "command"):
                self._recorder.add_selection(Marker(max(self.timebase.latest, 0), json.dumps(results[-1])))
        if results:
            self.hub.publish(*results)

    def _follow_model(self) -> None:
        self._intake.classes = self._request.classes or (self.model.marker_classes if self.model else {})
        if self._outlets:
            control, decoder = self.settings.control, self._decoder
            self._outlets.offer_control(
                (decoder.model.pipeline.classes, control.rate) if decoder and control else None
            )

    def _unit_check(self) -> UnitCheck:
        return UnitCheck(self.layout.rate, self.layout.unit, self._request.eeg.unit is not None, self.warn)

    def _begin_recording(self) -> None:
        """An XDF stream has one rate, so a change of rate begins another file."""
        if self._recorder:
            self._recorder.close()
        if self._request.record:
            self.recordings.append(f"{self.id}-{len(self.recordings) + 1}" if self.recordings else self.id)
            path, name = self._recording_path(self.recordings[-1]), self._eeg.subscription.info.name
            self._recorder = Recorder(path, name, self.layout.rate, self.layout.channels, self.warn)
