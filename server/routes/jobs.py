"""Calibration jobs."""

from fastapi import APIRouter

from ..schemas import JobInfo
from .common import TheService

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


@router.get("")
def list_jobs(service: TheService) -> list[JobInfo]:
    return service.jobs.listing()


@router.get("/{id}")
def read_job(id: str, service: TheService) -> JobInfo:
    """Progress from 0 to 1, then the model's id or the error."""
    return service.jobs.get(id)


@router.delete("/{id}")
def cancel_job(id: str, service: TheService) -> JobInfo:
    """Stop a job that has not ended. The session keeps its model and its trials."""
    return service.jobs.cancel(id)
