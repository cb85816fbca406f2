"""The XDF files of sessions, past and present."""

from collections.abc import Iterator
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from ...calibration.xdf_writer import whole_length
from ..schemas import CalibrationRequest, JobInfo, StoredInfo
from .common import FILE_ANSWER, TheService, attachment

router = APIRouter(prefix="/v1/recordings", tags=["recordings"])


@router.get("")
def list_recordings(service: TheService) -> list[StoredInfo]:
    """Newest first. A recording has the id of its session."""
    return service.store.recordings.listing()


@router.get("/{id}")
def read_recording(id: str, service: TheService) -> StoredInfo:
    return service.store.recordings.info(id)


@router.get("/{id}/file", response_class=Response, responses=FILE_ANSWER)
def download_recording(id: str, service: TheService) -> Response:
    """As far as it is written, if its session still runs."""
    path = service.store.recordings.path(id)
    pieces = _pieces(path, whole_length(path))
    return StreamingResponse(pieces, headers=attachment(path.name), media_type="application/octet-stream")


@router.post("/{id}/calibrations", status_code=202)
def calibrate_recording(id: str, service: TheService, request: CalibrationRequest | None = None) -> JobInfo:
    """Train on a recording's labelled trials, as after a crash in the middle of a calibration."""
    request = request or CalibrationRequest()
    return service.calibrate(None, request.model_copy(update={"recordings": [id, *request.recordings]}))


@router.delete("/{id}", status_code=204)
def delete_recording(id: str, service: TheService) -> None:
    service.delete_recording(id)


def _pieces(path: Path, length: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(min(2**20, length - file.tell())):
            yield piece
