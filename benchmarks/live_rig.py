"""What the live benchmarks share: simulated amplifiers in a process of their own, a service and clients."""

import io
import json
import multiprocessing
import sys
import tempfile
import threading
import time
import uuid
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import psutil
import pylsl
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from bcid.calibration.model import save_model
from bcid.calibration.simulation import ELECTRODES, SimulatedPerson, simulate_speller
from bcid.calibration.training import train
from support.amplifier import Amplifier
from support.loopback import confine_lsl
from support.service import Server

confine_lsl(Path(tempfile.gettempdir()))

CHUNK_SECONDS = 0.01


@cache
def simulated(n_channels, rate, text="HI", seed=1):
    """A flash every 125 ms."""
    channels = [*ELECTRODES, *(f"E{number + 1}" for number in range(n_channels))][:n_channels]
    return simulate_speller(text, SimulatedPerson(rate, seed, channels=channels))


@cache
def model_for(n_channels):
    return train([simulated(n_channels, 250, "CALM5", seed=0)])


@contextmanager
def service(n_channels):
    """A real `bcid serve`, and the id of a model in it."""
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        save_model(model_for(n_channels), file := io.BytesIO())
        yield server, server.call("POST", "/v1/models", content=file.getvalue())["id"]


class Sources:
    """Amplifiers that play a simulated recording over and over, in 10 ms chunks, until stopped."""

    def __init__(self, count, n_channels, rate):
        self.names = [f"bench-{uuid.uuid4().hex[:8]}" for _ in range(count)]
        self.rate, self.size = rate, round(rate * CHUNK_SECONDS)
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(
            target=_play, args=(self.names, n_channels, rate, theirs), daemon=True
        )
        self._process.start()
        self._pipe.recv()

    def request(self, index, **fields):
        name = self.names[index]
        return {"eeg": {"name": name}, "markers": {"name": f"{name}-markers"}, **fields}

    def start(self):
        self._pipe.send("start")

    def stop(self):
        """Afterwards `pushed[k, i]` is when chunk k left amplifier i, and `samples` how many each sent."""
        self._pipe.send("stop")
        self.origin, self.pushed = self._pipe.recv()
        self.samples = len(self.pushed) * self.size

    def close(self):
        self._pipe.send("close")
        self._process.join()

    def delays(self, index, arrivals, spare=0):
        """Milliseconds from the push of the last sample needed, for (its time, arrival) pairs. `spare`
        counts the samples needed past that time."""
        times, arrived = np.array(arrivals).T
        numbers = np.floor((times - self.origin) * self.rate + 1e-3).astype(int) + spare
        sent = numbers // self.size < len(self.pushed)
        return 1000 * (arrived[sent] - self.pushed[numbers[sent] // self.size, index])


def _play(names, n_channels, rate, pipe):
    recording = simulated(n_channels, rate)
    samples, size = recording.samples.astype(np.float32), round(rate * CHUNK_SECONDS)
    loop = len(samples) // size
    markers = {}
    for at, text in recording.markers:
        markers.setdefault(int(at / CHUNK_SECONDS), []).append((at + 0.0003, text))
    amplifiers = [Amplifier.of(recording, name=name) for name in names]
    pipe.send("ready")
    pipe.recv()
    origin, pushed = pylsl.local_clock(), []
    while len(pushed) % 10 or not pipe.poll():
        number = len(pushed)
        last = origin + ((number + 1) * size - 1) / rate
        time.sleep(max(0, last - pylsl.local_clock()))
        pushed.append([])
        for index, amplifier in enumerate(amplifiers):
            place = (number + 7 * index) % loop  # so that people's flashes do not all coincide
            for at, text in markers.get(place, ()):
                amplifier.markers.push_sample([text], origin + at + (number - place) * CHUNK_SECONDS)
            pushed[-1].append(pylsl.local_clock())
            amplifier.eeg.push_chunk(samples[place * size : (place + 1) * size], last)
    pipe.recv()
    pipe.send((origin, np.array(pushed)))
    pipe.recv()


class Listener(threading.Thread):
    """A WebSocket client that notes when each `evidence` event comes, with the end of its epoch."""

    def __init__(self, url, epoch_seconds):
        super().__init__(daemon=True)
        self.arrivals, self._url, self._epoch_seconds = [], url, epoch_seconds
        self._connected = threading.Event()
        self.start()
        self._connected.wait()

    def run(self):
        with connect(self._url, proxy=None, compression=None) as socket:
            self._connected.set()
            try:
                for text in socket:
                    now, event = pylsl.local_clock(), json.loads(text)
                    if event["type"] == "evidence":
                        self.arrivals.append((event["time"] + self._epoch_seconds, now))
            except ConnectionClosed:
                pass


def listen(server, session, n_channels):
    url = f"ws://127.0.0.1:{server.port}/v1/sessions/{session}/events"
    return Listener(url, model_for(n_channels).pipeline.epoching.stop)


def cpu_share(pid, seconds):
    """The share of one core that a process takes over the next seconds."""
    process, start = psutil.Process(pid), time.monotonic()
    before = sum(process.cpu_times()[:2])
    time.sleep(seconds)
    return (sum(process.cpu_times()[:2]) - before) / (time.monotonic() - start)
