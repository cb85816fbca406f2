"""Run the service."""

import gc
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uvicorn
from threadpoolctl import threadpool_limits

from ..decoders.errors import BcidError
from .app import create_app
from .guard import is_loopback
from .limits import MAX_MESSAGE_BYTES
from .service import Service, Settings
from .simulator import SimulatedAmplifier

_SHORTEST_TOKEN = 8


def serve(
    settings: Settings, ready: Callable[[str], None], simulator: SimulatedAmplifier | None = None
) -> None:
    """Serve until interrupted. `ready` gets the service's URL once connections are accepted."""
    server, listener, url = _prepare(settings, simulator)
    # uvicorn stops cleanly on SIGTERM and then raises it again, which would skip the caller's own clean-up.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    ready(url)
    server.run([listener])


@contextmanager
def serving(settings: Settings, simulator: SimulatedAmplifier | None = None) -> Iterator[str]:
    """Serve from a thread for the length of a `with` block, which gets the URL."""
    server, listener, url = _prepare(settings, simulator)
    thread = threading.Thread(target=server.run, args=([listener],), name="bcid server", daemon=True)
    thread.start()
    try:
        yield url
    finally:
        server.should_exit = True
        thread.join()


def _prepare(
    settings: Settings, simulator: SimulatedAmplifier | None
) -> tuple[uvicorn.Server, socket.socket, str]:
    if not is_loopback(settings.host) and not settings.token:
        raise BcidError(
            f"Listening on {settings.host or 'all addresses'} would show EEG and typed text to the "
            "network, so it "
            "needs a token. Set BCID_TOKEN to a long secret, or leave out `--host`."
        )
    if settings.token and (len(settings.token) < _SHORTEST_TOKEN or not settings.token.isascii()):
        raise BcidError(
            f"The token must be {_SHORTEST_TOKEN} or more ASCII characters. Choose a longer secret."
        )
    config = uvicorn.Config(
        create_app(Service(settings, simulator)),
        log_level="warning",  # at "info", uvicorn logs URLs, which may hold the token
        access_log=False,
        ws="websockets-sansio",
        ws_max_size=MAX_MESSAGE_BYTES,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=3,
        server_header=False,
    )
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except (OSError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or error
        raise BcidError(
            f"Cannot listen on {settings.host} port {settings.port}: {cause}. Try another `--port`."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    _favour_latency()
    host = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
    return (
        uvicorn.Server(config),
        listener,
        f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}",
    )


def _favour_latency() -> None:
    threadpool_limits(1)  # the engine's matrices are small, and idle BLAS threads spin
    sys.setswitchinterval(0.0005)  # so that a busy request cannot keep a reader waiting
    gc.collect()
    gc.freeze()  # a full collection of all that was imported would pause everything for 0.1 s
