"""Hand a session's events to its WebSocket clients, so that no client can hold up another."""

import asyncio
import contextlib
import json
import threading
from collections import deque
from typing import Any

from pydantic_core import to_json

from .errors import TooMany
from .limits import MAX_CLIENTS

_KEPT = 2000  # selections and commands, for clients that reconnect
_BEHIND = 2000  # events; a client that is further behind loses the passing ones
_PASSING = ("evidence", "control", "stimulus")
_NUMBERED = ("selection", "command")


class Client:
    """One client's queue. Any thread may `put`; the event loop that made it reads."""

    def __init__(self) -> None:
        self._loop, self._ready = asyncio.get_running_loop(), asyncio.Event()
        self.queue: deque[str] = deque()
        self.closed = self.too_slow = False

    def put(self, *texts: str) -> None:
        self.queue.extend(texts)
        with contextlib.suppress(RuntimeError):  # the loop has ended
            self._loop.call_soon_threadsafe(self._ready.set)

    def close(self) -> None:
        self.closed = True
        self.put()

    async def get(self) -> str | None:
        """The next event, or None once closed and empty."""
        while not self.queue and not self.closed:
            self._ready.clear()
            await self._ready.wait()
        return self.queue.popleft() if self.queue else None


class Hub:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._clients: list[Client] = []
        self._log: deque[tuple[int, str]] = deque(maxlen=_KEPT)
        self._closed = False
        self.last_id = 0

    def publish(self, *events: dict[str, Any]) -> None:
        with self._lock:
            texts = []
            for event in events:
                numbered = event["type"] in _NUMBERED
                self.last_id += numbered
                text = to_json({**event, "id": self.last_id} if numbered else event).decode()
                texts.append((text, event["type"] in _PASSING))
                if numbered:
                    self._log.append((self.last_id, text))
            for client in self._clients:
                behind = len(client.queue)
                if client.too_slow or behind > 2 * _BEHIND + _KEPT:
                    client.too_slow = True
                    client.close()  # it can reconnect, and ask for what it missed
                else:
                    client.put(*(text for text, passing in texts if not passing or behind < _BEHIND))

    def join(self, greeting: dict[str, Any], after: int | None) -> Client:
        """A new client, which first gets the greeting, and the numbered events after `after`."""
        client = Client()
        with self._lock:
            if len(self._clients) >= MAX_CLIENTS:
                raise TooMany(f"This session has {MAX_CLIENTS} clients, which is the limit. Close one.")
            client.put(json.dumps(greeting))
            if after is not None:
                if self._log and self._log[0][0] > after + 1:
                    message = f"Only the last {_KEPT} selections are kept; earlier ones are in the recording."
                    client.put(json.dumps({"type": "warning", "code": "missed", "message": message}))
                client.put(*(text for number, text in self._log if number > after))
            self._clients.append(client)
            if self._closed:
                client.close()
        return client

    def leave(self, client: Client) -> None:
        with self._lock:
            self._clients.remove(client)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for client in self._clients:
                client.close()
