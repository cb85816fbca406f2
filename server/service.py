"""The state of a running service: its store, sessions and jobs."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from ..calibration.task import check_trainable
from ..decoders.catalog import make_decoder
from ..decoders.errors import BcidError
from .errors import Conflict, NotFound, TooMany
from .history import Chunk
from .jobs import Jobs
from .limits import MAX_SESSIONS
from .metrics import Metrics
from .schemas import CalibrationRequest, Decoding, JobInfo, SessionRequest
from .session import Session
from .simulator import SimulatedAmplifier
from .store import Store, new_id
from .trainer import TrainingOrder

_QUIET_SECONDS, _CATCH_UP_SECONDS = 0.4, 6.0
_EPOCH_SECONDS = {"cue": 4.0, "other": 1.0}
_OVERFLOWED = "Only the latest trials fitted in memory; record the session to use all."


@dataclass(frozen=True)
class Settings:
    data_dir: Path
    host: str = "127.0.0.1"
    port: int = 8765
    token: str | None = None
    allowed_origins: tuple[str, ...] = ()
    allowed_hosts: tuple[str, ...] = ()
    scheduler: str | None = None


class Service:
    def __init__(self, settings: Settings, simulator: SimulatedAmplifier | None = None) -> None:
        self.settings, self.simulator = settings, simulator
        self.store, self.jobs = Store(settings.data_dir), Jobs()
        self._sessions: dict[str, Session] = {}
        self._places = threading.BoundedSemaphore(MAX_SESSIONS)
        self.metrics = Metrics(lambda: [session.describe() for session in self.sessions()], self.jobs.listing)

    def close(self) -> None:
        self.jobs.close()
        with ThreadPoolExecutor(MAX_SESSIONS) as pool:
            pool.map(self.close_session, list(self._sessions))

    def sessions(self) -> list[Session]:
        return list(self._sessions.values())

    def session(self, id: str) -> Session:
        if session := self._sessions.get(id):
            return session
        raise NotFound("There is no session with that id. `GET /v1/sessions` lists them.")

    def open_session(self, request: SessionRequest) -> Session:
        model = None if request.model is None else self.store.models.load(request.model)
        if not self._places.acquire(blocking=False):
            raise TooMany(f"{MAX_SESSIONS} sessions are open, which is the limit. Delete one.")
        try:
            session = Session(
                new_id(), request, model, self.store.recordings.new_path, self.metrics.observe_latency
            )
        except BaseException:
            self._places.release()
            raise
        if self.simulator and session.describe().eeg.name == self.simulator.name:
            session.marker_watcher = self.simulator.see
        session.start()
        self._sessions[session.id] = session
        return session

    def close_session(self, id: str) -> None:
        session = self.session(id)
        if self._sessions.pop(id, None):
            session.close()
            self._places.release()

    def configure(self, session: Session, changes: Decoding) -> None:
        """Apply the fields that `changes` was given."""
        settings = session.settings.model_copy(
            update={k: getattr(changes, k) for k in changes.model_fields_set}
        )
        if settings.model == session.settings.model:
            model = session.model  # it may have been deleted from the store since
        else:
            model = None if settings.model is None else self.store.models.load(settings.model)
        if model and model.task == "speller" and "control" not in changes.model_fields_set:
            settings.control = None
        session.configure(settings, model)

    def delete_recording(self, id: str) -> None:
        if any(id in session.recordings[-1:] for session in self.sessions()):
            raise Conflict("That recording is still being written. Delete its session first.")
        self.store.recordings.delete(id)

    def calibrate(self, session: Session | None, request: CalibrationRequest) -> JobInfo:
        """Start training on the session's labelled trials and on the recordings named."""
        if request.decoder is not None:
            make_decoder(request.decoder, **request.options)
        order = TrainingOrder(
            request.decoder,
            request.options,
            None if request.cohort is None else self.store.cohorts.read(request.cohort),
            request.name,
            {id: self.store.recordings.path(id) for id in request.recordings},
            self.settings.scheduler,
            session.classes if session else {},
        )
        order, chunks = self._with_own_trials(session, order) if session else (order, [])
        if not order.files:
            check_trainable([order.markers], request.decoder, with_cohort=order.cohort is not None)

        def deliver(file: bytes) -> tuple[str, str | None]:
            id, unsaved = self.store.models.add(file)
            if session and session.id in self._sessions:
                if unsaved:
                    session.warn("model_unsaved", unsaved)
                try:
                    self.configure(session, Decoding(model=id))
                except BcidError as error:
                    return id, f"The model is stored, but could not go live. {error}"
            return id, None

        def report(job: JobInfo) -> None:
            if session:
                session.hub.publish({"type": "job", "job": job.model_dump()})

        return self.jobs.submit(session.id if session else None, order, chunks, deliver, report)

    def _with_own_trials(self, session: Session, order: TrainingOrder) -> tuple[TrainingOrder, list[Chunk]]:
        _wait_for_last_epoch(session)
        with session.lock:
            history, own = session.history, tuple(session.recordings)
            markers, chunks = tuple(history.markers), history.labelled_eeg()
        if history.overflowed and session.recorded_whole:
            on_disk = {id: self.store.recordings.path(id) for id in own}
            return replace(order, files=on_disk | order.files), []
        order = replace(
            order,
            files={id: path for id, path in order.files.items() if id not in own},
            channels=session.layout.channels,
            markers=markers,
            recordings=own,
            notes=(_OVERFLOWED,) if history.overflowed else (),
        )
        return order, chunks


def _wait_for_last_epoch(session: Session) -> None:
    """A request can overtake the markers and the EEG that were sent before it."""
    deadline = time.monotonic() + _CATCH_UP_SECONDS
    before = None
    while time.monotonic() < deadline:
        with session.lock:
            last = session.history.markers[-1] if session.history.markers else None
            latest = session.timebase.latest
        if before and before[0] is last:
            needed = _EPOCH_SECONDS["cue" if last and last.text.startswith("cue") else "other"]
            if not last or latest > last.time + needed or latest == before[1]:
                return
        before = last, latest
        time.sleep(_QUIET_SECONDS)
