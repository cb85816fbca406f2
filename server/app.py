"""The FastAPI application."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import Depends, FastAPI, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import FileResponse, Response
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline

from ..decoders.errors import BcidError
from .guard import Guard
from .routes import cohorts, events, jobs, language, models, recordings, sessions, simulator, system
from .schemas import Problem
from .service import Service

_WEB = Path(__file__).parent / "web"
_DESCRIPTION = """Turns live EEG into letters and commands.

1. `POST /v1/sessions` subscribes to an amplifier's LSL stream.
2. Send `trial W`, `flash A B C` and `end` markers, over LSL or the WebSocket at `/v1/sessions/{id}/events`.
3. `POST /v1/sessions/{id}/calibrations` trains a model, which goes live in the session.
4. Send bare `trial` markers, and read `selection` events from the WebSocket.
"""
_PROBLEMS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "Refused; `detail` gives the cause and the remedy."},
}


def create_app(service: Service) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        await run_in_threadpool(service.close)

    app = FastAPIOffline(
        redoc_url=None,
        title="bcid",
        version=version("bcid"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.service = service
    # The guard checks the token; this only gives the OpenAPI page its button for it.
    security = [Depends(HTTPBearer(auto_error=False))] if service.settings.token else []
    for routes in (sessions, jobs, models, cohorts, recordings, language, simulator, system):
        app.include_router(routes.router, responses=_PROBLEMS, dependencies=security)
    app.include_router(system.health)
    app.include_router(events.router)

    mimetypes.add_type("text/javascript", ".js")  # the Windows registry may say otherwise
    app.mount("/web", StaticFiles(directory=_WEB))

    @app.get("/", include_in_schema=False)
    async def speller_page() -> FileResponse:
        return FileResponse(_WEB / "index.html")

    @app.exception_handler(BcidError)
    async def refuse(_: Request, error: BcidError) -> Response:
        return _problem(str(error), getattr(error, "status", 422))

    @app.exception_handler(RequestValidationError)
    async def refuse_body(_: Request, error: RequestValidationError) -> Response:
        # Without the input, which FastAPI would echo: it may be EEG, or not fit in JSON.
        problems = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()[:5])
        return _problem("; ".join(problems) + ". See /docs for what this route takes.", 422)

    app.add_middleware(Guard, settings=service.settings)
    if origins := service.settings.allowed_origins:
        app.add_middleware(CORSMiddleware, allow_origins=origins, allow_methods=["*"], allow_headers=["*"])
    return app


def _problem(detail: str, status: int) -> Response:
    body = Problem(detail=detail.encode(errors="replace").decode()).model_dump_json()
    return Response(body, status, media_type="application/json")
