"""A real `bcid` process, and clients for it."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

import httpx
from websockets.sync.client import connect

BCID = [sys.executable, "-m", "bcid.cli"]
PATIENCE = 90


def run_bcid(*arguments, **options):
    return subprocess.run([*BCID, *map(str, arguments)], capture_output=True, text=True, **options)


def wait_until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


class Server:
    """`bcid serve` or `bcid demo` on a free port of 127.0.0.1. Use it in a `with` block."""

    def __init__(self, data_dir, *flags, command="serve", port=0, environment=None, launcher=BCID):
        self.data_dir = data_dir
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [*launcher, command, "--port", str(port), "--data-dir", str(data_dir), *flags],
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
            env={**os.environ, **(environment or {})},
        )
        found = re.search(r"http://[\d.]+:(\d+)", self.process.stdout.readline())
        assert found, self.log()
        self.url, self.port = found[0], int(found[1])
        self.http = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        self.process.terminate()
        try:
            self.process.communicate(timeout=20)
        finally:
            self.process.kill()
            self._log.close()

    def log(self):
        self._log.seek(0)
        return self._log.read()

    def call(self, method, path, body=None, **options):
        """The JSON of an answer that must be a success."""
        answer = self.http.request(method, path, json=body, **options)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def upload(self, path, kind="models"):
        return self.call("POST", f"/v1/{kind}", content=path.read_bytes())["id"]

    def wait_for_samples(self, session, count):
        wait_until(lambda: self.call("GET", f"/v1/sessions/{session}")["samples"] == count)

    def finished(self, job):
        def ended():
            state = self.call("GET", f"/v1/jobs/{job['id']}")
            return state["status"] not in ("queued", "running") and state

        return wait_until(ended)

    @contextmanager
    def events(self, session, query="", **options):
        address = f"ws://127.0.0.1:{self.port}/v1/sessions/{session}/events{query}"
        with connect(address, proxy=None, **{"max_queue": None, **options}) as socket:
            yield Events(socket)


class Events:
    def __init__(self, socket):
        self.socket, self.seen = socket, []

    def next(self, type, **fields):
        """The next event of this type with these fields."""
        deadline = time.monotonic() + PATIENCE
        while True:
            self.seen.append(event := json.loads(self.socket.recv(deadline - time.monotonic())))
            if {"type": type, **fields}.items() <= event.items():
                return event

    def selections(self, count):
        return [self.next("selection") for _ in range(count)]

    def text(self, count):
        return "".join(selection["choice"] or "?" for selection in self.selections(count))

    def warnings(self):
        return [event["code"] for event in self.seen if event["type"] == "warning"]

    def send(self, **message):
        self.socket.send(json.dumps(message))
