"""A session's WebSocket: events out, markers and clock probes in."""

import asyncio
import contextlib
import json
from typing import Annotated, Literal

import pylsl
from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from pydantic import Field, TypeAdapter, ValidationError

from ...decoders.errors import BcidError
from ..hub import Client
from ..schemas import Request
from ..session import Session
from .common import TheService

router = APIRouter()

_NO_SESSION, _TOO_MANY, _TRY_AGAIN = 4404, 4429, 1013
_MAX_UNREAD = 10_000


class MarkerMessage(Request):
    type: Literal["marker"]
    text: str
    time: float | None = None  # on the service's LSL clock; by default, now


class ClockProbe(Request):
    type: Literal["clock"]
    id: int | float | str | None = None


_MESSAGE: TypeAdapter[MarkerMessage | ClockProbe] = TypeAdapter(
    Annotated[MarkerMessage | ClockProbe, Field(discriminator="type")]
)


@router.websocket("/v1/sessions/{id}/events")
async def session_events(socket: WebSocket, id: str, service: TheService, after: int | None = None) -> None:
    """With `after`, the selections and commands since the one of that id come first."""
    code = _NO_SESSION
    try:
        session = service.session(id)
        code = _TOO_MANY
        # Joined before the handshake ends, so that nothing sent after it is missed.
        client = session.hub.join({"type": "session", **session.describe().model_dump()}, after)
    except BcidError as error:
        await socket.accept()
        await socket.close(code, str(error))
        return
    try:
        await socket.accept()
        tasks = [
            asyncio.create_task(_send(socket, client)),
            asyncio.create_task(_receive(socket, client, session)),
        ]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
    finally:
        session.hub.leave(client)


async def _send(socket: WebSocket, client: Client) -> None:
    with contextlib.suppress(WebSocketDisconnect, RuntimeError):  # the client has gone
        while (text := await client.get()) is not None:
            await socket.send_text(text)
        await socket.close(_TRY_AGAIN if client.too_slow else 1001)


async def _receive(socket: WebSocket, client: Client, session: Session) -> None:
    while (frame := await socket.receive())["type"] != "websocket.disconnect":
        now = pylsl.local_clock()
        try:
            message = _parse(frame.get("text"))
            if isinstance(message, ClockProbe):
                answer = {"type": "clock", "id": message.id, "time": now}
            else:
                session.add_marker("websocket", now if message.time is None else message.time, message.text)
                continue
        except BcidError as error:
            answer = {"type": "error", "message": str(error)}
        if len(client.queue) < _MAX_UNREAD:
            client.put(json.dumps(answer))


def _parse(text: str | None) -> MarkerMessage | ClockProbe:
    expected = 'Send {"type": "marker", "text": "…", "time": SECONDS} or {"type": "clock"}.'
    if text is None:
        raise BcidError(f"Binary messages are not understood. {expected}")
    try:
        return _MESSAGE.validate_json(text)
    except ValidationError as error:
        first = error.errors()[0]
        raise BcidError(
            f"{'.'.join(map(str, first['loc'])) or 'The message'}: {first['msg']}. {expected}"
        ) from None
