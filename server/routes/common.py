"""What all routes share."""

from typing import Annotated, Any

from fastapi import Depends, Response
from starlette.requests import HTTPConnection

from ..service import Service

FILE_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
FILE_ANSWER: dict[int | str, dict[str, Any]] = {200: {"content": {"application/octet-stream": {}}}}


async def _service(connection: HTTPConnection) -> Service:
    service: Service = connection.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def download(data: bytes, name: str) -> Response:
    return Response(data, headers=attachment(name), media_type="application/octet-stream")
