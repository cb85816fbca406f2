"""Who may reach the service, and with how much. It stands before REST and WebSocket alike."""

import ipaddress
import secrets
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .limits import MAX_REQUEST_BYTES, MAX_UPLOAD_BYTES
from .service import Settings

_PAGE_POLICY = (
    "default-src 'self'; img-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; "
    "frame-src 'self' blob:; object-src 'none'; base-uri 'none'; frame-ancestors 'self'"
)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        path: str = scope["path"]
        is_file = path in ("/v1/models", "/v1/cohorts") or path.endswith("/predict")
        limit = MAX_UPLOAD_BYTES if is_file else MAX_REQUEST_BYTES
        too_large = f"The request is larger than the limit of {limit >> 20} MB."
        headers = Headers(scope=scope)
        refusal = self._refusal(scope, headers)
        length = headers.get("content-length", "")
        if not refusal and length.isdecimal() and int(length) > limit:
            refusal = 413, too_large
        if refusal and scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})  # answered as 403
            return
        if refusal:
            challenge = {"WWW-Authenticate": "Bearer"} if refusal[0] == 401 else None
            await JSONResponse({"detail": refusal[1]}, refusal[0], challenge)(scope, receive, send)
            return
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                answer = MutableHeaders(scope=message)
                answer["X-Content-Type-Options"], answer["Referrer-Policy"] = "nosniff", "no-referrer"
                answer["Cache-Control"] = "no-store"
                # The OpenAPI page starts itself with an inline script.
                answer["Content-Security-Policy"] = (
                    "frame-ancestors 'self'" if path == "/docs" else _PAGE_POLICY
                )
            await send(message)

        if scope["type"] == "websocket":
            await self._app(scope, receive, send)
        else:
            await self._app(scope, counted, with_headers)

    def _refusal(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        settings, host, origin = self._settings, headers.get("host", "").lower(), headers.get("origin")
        name = host if host.endswith("]") or ":" not in host else host.rpartition(":")[0]
        # A website can point its own name at 127.0.0.1. Beyond loopback, the token keeps it out.
        if is_loopback(settings.host) and not is_loopback(name) and name not in settings.allowed_hosts:
            return 403, "This Host is not allowed. Use 127.0.0.1, or start bcid with `--allow-host`."
        if origin is not None and origin not in (
            f"http://{host}",
            f"https://{host}",
            *settings.allowed_origins,
        ):
            return 403, "Pages of this Origin are not allowed. Start bcid with `--allow-origin` for it."
        private = scope["path"].startswith(("/v1", "/metrics"))
        if settings.token and private and not _has_token(scope, headers, settings.token):
            return 401, "This service needs its token: send `Authorization: Bearer TOKEN`, or `?token=TOKEN`."
        return None


def _has_token(scope: Scope, headers: Headers, token: str) -> bool:
    scheme, _, credentials = headers.get("authorization", "").partition(" ")
    offered = parse_qs(scope["query_string"].decode("latin-1")).get("token", [])[:1]
    offered += [credentials.strip()] if scheme.lower() == "bearer" else []
    return any(secrets.compare_digest(each.encode(), token.encode()) for each in offered)
