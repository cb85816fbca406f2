"""Cohorts: other people's calibrations, for a new person to start from."""

import io

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from ...calibration.model import save_model
from ..schemas import StoredInfo
from .common import FILE_ANSWER, FILE_BODY, TheService, download

router = APIRouter(prefix="/v1/cohorts", tags=["cohorts"])


@router.post("", status_code=201, openapi_extra=FILE_BODY)
async def upload_cohort(request: Request, service: TheService) -> StoredInfo:
    """The body is a file from `bcid cohort`."""
    id, _ = await run_in_threadpool(service.store.cohorts.add, await request.body())
    return service.store.cohorts.info(id)


@router.get("")
def list_cohorts(service: TheService) -> list[StoredInfo]:
    return service.store.cohorts.listing()


@router.get("/{id}")
def read_cohort(id: str, service: TheService) -> StoredInfo:
    return service.store.cohorts.info(id)


@router.get("/{id}/file", response_class=Response, responses=FILE_ANSWER)
def download_cohort(id: str, service: TheService) -> Response:
    return download(service.store.cohorts.read(id), f"{id}.cohort")


@router.post("/{id}/model", status_code=201)
def make_cohort_model(id: str, service: TheService) -> StoredInfo:
    """Store the cohort's own model, which decodes with no calibration at all."""
    save_model(service.store.cohorts.load(id).model, file := io.BytesIO())
    return service.store.models.info(service.store.models.add(file.getvalue())[0])


@router.delete("/{id}", status_code=204)
def delete_cohort(id: str, service: TheService) -> None:
    service.store.cohorts.delete(id)
