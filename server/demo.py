"""The headless demo: a client that calibrates and decodes the simulated person through the public API."""

import json
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from websockets.sync.client import ClientConnection, connect

from ..calibration.simulation import row_column_flashes
from ..decoders.errors import BcidError

SPEED = 8.0  # simulated seconds in one real second
WORD = "BRAIN"
MOVEMENTS = ("left", "right", "right", "left")
_INTERVAL = 0.125
_LEAD = 2.5  # simulated seconds by which markers precede their time, so that the person sees them first
_PATIENCE = 120.0


class _Client:
    def __init__(self, url: str, say: Callable[[str], None]) -> None:
        self._url, self.say = url, say
        self._direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        self.socket: ClientConnection
        self.session = ""

    def call(self, method: str, path: str, body: object = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(
            self._url + path, data, {"Content-Type": "application/json"}, method=method
        )
        try:
            with self._direct.open(request, timeout=_PATIENCE) as answer:
                return json.load(answer)
        except urllib.error.HTTPError as error:
            with error:
                raise BcidError(json.load(error)["detail"]) from None

    def present(self, markers: list[str], interval: float) -> None:
        start = self.call("GET", "/v1/simulator")["time"] + _LEAD
        for index, text in enumerate(markers):
            self.socket.send(json.dumps({"type": "marker", "text": text, "time": start + index * interval}))
        time.sleep((_LEAD + len(markers) * interval) / SPEED)

    def next_event(self, wanted: Callable[[dict[str, Any]], bool]) -> dict[str, Any]:
        deadline = time.monotonic() + _PATIENCE
        try:
            while not wanted(event := json.loads(self.socket.recv(max(0, deadline - time.monotonic())))):
                pass
        except TimeoutError:
            raise BcidError("The service did not answer in time. Is the machine very busy?") from None
        return dict(event)

    def calibrate(self) -> None:
        self.say("Training...")
        self.call("POST", f"/v1/sessions/{self.session}/calibrations")
        job = self.next_event(lambda e: e["type"] == "job" and bool(e["job"]["model"] or e["job"]["error"]))[
            "job"
        ]
        if job["error"]:
            raise BcidError(job["error"])
        model = self.call("GET", f"/v1/models/{job['model']}")
        self.say(
            f"Model: {model['decoder']}, rank {model['rank']}, cross-validated AUC "
            f"{model['performance']['auc']:.2f}"
        )

    def selection(self) -> dict[str, Any]:
        return self.next_event(lambda event: event["type"] == "selection")


@contextmanager
def _session(url: str, say: Callable[[str], None]) -> Iterator[_Client]:
    client = _Client(url, say)
    say(f"The EEG is simulated, and runs {SPEED:g} times faster than real time.")
    stream = client.call("GET", "/v1/simulator")["stream"]
    client.session = client.call("POST", "/v1/sessions", {"eeg": {"name": stream}})["id"]
    address = f"{url.replace('http', 'ws', 1)}/v1/sessions/{client.session}/events"
    with connect(address, proxy=None, max_queue=None) as client.socket:
        yield client


def spell(url: str, say: Callable[[str], None]) -> str:
    """Calibrate, then spell `WORD` with no target given to the service. Returns the text."""
    random = np.random.default_rng(0)
    with _session(url, say) as client:
        for letter in "CALM":
            say(f"Calibrating on {letter}")
            client.present([f"trial {letter}", *row_column_flashes(10, random), "end"], _INTERVAL)
        client.calibrate()
        text = ""
        for letter in WORD:
            client.call("PATCH", "/v1/simulator", {"attending": letter})
            client.present(["trial", *row_column_flashes(6, random), "end"], _INTERVAL)
            selection = client.selection()
            text += selection["choice"] or "?"
            say(f"Chose {text[-1]} with confidence {selection['confidence']:.3f}")
    return text


def move(url: str, say: Callable[[str], None]) -> str:
    """Calibrate, then decode `MOVEMENTS` with no class given to the service. Returns the choices."""
    with _session(url, say) as client:
        say("Calibrating on 24 imagined movements")
        client.present(["cue left", "cue right", "cue right", "cue left"] * 6, 4.5)
        client.calibrate()
        choices = []
        for movement in MOVEMENTS:
            client.call("PATCH", "/v1/simulator", {"imagining": movement})
            client.present(["cue"], 4.0)
            selection = client.selection()
            choices.append(selection["choice"] or "?")
            say(f"Chose {choices[-1]} with confidence {selection['confidence']:.3f}")
    return " ".join(choices)
