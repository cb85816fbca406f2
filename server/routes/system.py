"""Liveness, metrics, streams and decoders."""

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST
from pydantic import BaseModel

from ...decoders.catalog import DECODERS, DEFAULTS
from ..schemas import StreamInfo
from ..streams import streams_in_sight
from .common import TheService

health = APIRouter(tags=["service"])
router = APIRouter(tags=["service"])


class DecoderInfo(BaseModel):
    name: str
    task: str
    default: bool
    advice: str
    options: list[str]


@health.get("/healthz")
async def check_health() -> dict[str, str]:
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
def read_metrics(service: TheService) -> PlainTextResponse:
    """Prometheus metrics: latency, lost samples, epochs set aside, stream state and jobs."""
    return PlainTextResponse(service.metrics.render(), media_type=CONTENT_TYPE_LATEST)


@router.get("/v1/streams")
def list_streams() -> list[StreamInfo]:
    """The LSL streams in sight. Looking takes a second."""
    return streams_in_sight()


@router.get("/v1/decoders")
def list_decoders() -> list[DecoderInfo]:
    return [
        DecoderInfo(
            name=name,
            task=kind.task,
            default=name == DEFAULTS[kind.task],
            advice=advice,
            options=list(kind().get_params()),
        )
        for name, (kind, advice) in DECODERS.items()
    ]
