"""Models: upload, list, download, explain, and decode without LSL."""

import numpy as np
from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from ...calibration.classes import apply_classes
from ...calibration.decoding import decode
from ...calibration.model import Model
from ...calibration.recording import Recording
from ...calibration.vocabularies import translate
from ...decoders.errors import BcidError
from ...decoders.markers import Marker
from ...decoders.online.events import Notice
from ...decoders.units import UNITS, plausible_unit
from ..schemas import Prediction, PredictRequest, StoredInfo
from .common import FILE_ANSWER, FILE_BODY, TheService, download

router = APIRouter(prefix="/v1/models", tags=["models"])


@router.post("", status_code=201, openapi_extra=FILE_BODY)
async def upload_model(request: Request, service: TheService) -> StoredInfo:
    """The body is a model file. `saved` is false if the disk had no room for it."""
    id, _ = await run_in_threadpool(service.store.models.add, await request.body())
    return service.store.models.info(id)


@router.get("")
def list_models(service: TheService) -> list[StoredInfo]:
    """Newest first."""
    return service.store.models.listing()


@router.get("/{id}")
def read_model(id: str, service: TheService) -> StoredInfo:
    """Its decoder, channels and cross-validated performance."""
    return service.store.models.info(id)


@router.get("/{id}/file", response_class=Response, responses=FILE_ANSWER)
def download_model(id: str, service: TheService) -> Response:
    return download(service.store.models.read(id), f"{id}.bcid")


@router.get("/{id}/report", response_class=HTMLResponse)
def read_report(id: str, service: TheService) -> HTMLResponse:
    """One self-contained page that explains the model."""
    from ...calibration.report import render_report  # Matplotlib is slow to import, and seldom needed

    return HTMLResponse(render_report(service.store.models.load(id)))


@router.delete("/{id}", status_code=204)
def delete_model(id: str, service: TheService) -> None:
    """A session that runs the model keeps it until it ends."""
    service.store.models.delete(id)


@router.post("/{id}/predict")
def predict(id: str, request: PredictRequest, service: TheService) -> Prediction:
    """Decode samples and markers, as `bcid decode` would a file."""
    model = service.store.models.load(id)
    recording = _recording(request, model)
    events = decode(model, recording, confidence=request.confidence, max_flashes=request.max_flashes)
    return Prediction(
        selections=[event.fields() for event in events if not isinstance(event, Notice)],
        warnings=[*recording.notes, *(event.message for event in events if isinstance(event, Notice))],
    )


def _recording(request: PredictRequest, model: Model) -> Recording:
    channels, rate = tuple(request.channels or model.channels), request.rate or model.rate
    if any(len(row) != len(channels) for row in request.samples):
        raise BcidError(
            f"Each row of `samples` needs {len(channels)} values, for {', '.join(channels)}. "
            "Give one row for each sample, and name other channels in `channels`."
        )
    samples = np.array(request.samples, dtype=float).clip(-1e30, 1e30)
    stamps = np.arange(len(samples)) / rate if request.timestamps is None else np.array(request.timestamps)
    if len(stamps) != len(samples):
        raise BcidError(f"There are {len(stamps)} timestamps for {len(samples)} samples; give one for each.")
    unit = request.unit or plausible_unit(samples, rate) or "microvolts"
    notes = (
        () if unit in (request.unit, "microvolts") else (f"The samples have the size of {unit}; read so.",)
    )
    markers = tuple(translate(Marker(marker.time, marker.text) for marker in request.markers))
    recording = Recording(samples * UNITS[unit], stamps, rate, channels, markers, "The request", notes)
    return apply_classes(recording, request.classes)
