"""Sessions, and the jobs that calibrate them."""

from fastapi import APIRouter

from ..schemas import CalibrationRequest, Decoding, JobInfo, SessionInfo, SessionRequest, SignalCheck
from ..signal_check import CHECK_SECONDS, check_channels, trace_step
from .common import TheService

router = APIRouter(prefix="/v1", tags=["sessions"])


@router.post("/sessions", status_code=201)
def open_session(request: SessionRequest, service: TheService) -> SessionInfo:
    """Subscribe to an EEG stream, and perhaps a marker stream. Whatever they send after this answer is read.

    Events come over the WebSocket at `/v1/sessions/{id}/events`.
    """
    return service.open_session(request).describe()


@router.get("/sessions")
def list_sessions(service: TheService) -> list[SessionInfo]:
    return [session.describe() for session in service.sessions()]


@router.get("/sessions/{id}")
def read_session(id: str, service: TheService) -> SessionInfo:
    return service.session(id).describe()


@router.patch("/sessions/{id}")
def change_session(id: str, changes: Decoding, service: TheService) -> SessionInfo:
    """Change the model or how it decodes. A new confidence applies from the next selection."""
    session = service.session(id)
    service.configure(session, changes)
    return session.describe()


@router.delete("/sessions/{id}", status_code=204)
def close_session(id: str, service: TheService) -> None:
    """Stop reading. The recording and the models stay."""
    service.close_session(id)


@router.get("/sessions/{id}/signal")
def check_signal(id: str, service: TheService) -> SignalCheck:
    """The last five seconds of each channel, with a verdict and what to do about it."""
    session = service.session(id)
    with session.lock:
        recent, layout = session.history.last(CHECK_SECONDS), session.layout
    channels = check_channels(recent, layout.channels)
    return SignalCheck(
        state=session.state, trace_rate=layout.rate / trace_step(layout.rate), channels=channels
    )


@router.post("/sessions/{id}/calibrations", status_code=202)
def calibrate_session(id: str, service: TheService, request: CalibrationRequest | None = None) -> JobInfo:
    """Train on the session's labelled trials. The model goes live in the session when the job is done."""
    return service.calibrate(service.session(id), request or CalibrationRequest())
