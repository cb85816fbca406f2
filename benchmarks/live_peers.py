"""The baselines of live_latency.py: `python live_peers.py relay|mne-lsl STREAM`. Each prints its port."""

import asyncio
import json
import sys
import threading
import time
from collections import deque

import numpy as np
import pylsl
from live_rig import simulated
from websockets.asyncio.server import broadcast, serve

EPOCH_SECONDS = 0.8


def open_inlet(name):
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=10)[0], as_numpy=True)
    inlet.open_stream(10)
    return inlet


def relay(name):
    """No decoding: a message for each chunk."""
    inlet = open_inlet(name)
    yield None
    while True:
        _, stamps = inlet.pull_chunk(1.0, min_samples=1)
        if len(stamps):
            yield {"type": "evidence", "time": stamps[-1]}


def mne_lsl_with_pyriemann(name):
    """mne-lsl's stream and filter, looked at each millisecond; xDAWN, tangent space, logistic regression."""
    import mne_lsl
    from pyriemann.estimation import XdawnCovariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    from bcid.calibration.epochs import cut_flashes
    from bcid.decoders.epoching import Band, Epoching

    mne_lsl.set_log_level("error")
    flashes = cut_flashes([simulated(64, 250, "CALM5", seed=0)], Epoching((Band(1, 15),), 0, 26, 1000 / 31))
    classifier = make_pipeline(XdawnCovariances(4, estimator="oas"), TangentSpace(), LogisticRegression())
    classifier.fit(flashes.epochs.astype(float), flashes.is_target)
    stream = mne_lsl.stream.StreamLSL(2, name=name).connect(acquisition_delay=0.001, timeout=10)
    stream.filter(1, 15)
    markers, waiting = open_inlet(f"{name}-markers"), deque()
    yield None
    while True:
        time.sleep(0.001)
        if not stream.n_new_samples:
            continue
        texts, stamps = markers.pull_chunk(0.0, 16)
        waiting.extend(
            stamp for (text,), stamp in zip(texts, stamps, strict=True) if text.startswith(b"flash")
        )
        latest = stream.get_data(0.001, picks=0)[1][-1]
        while waiting and waiting[0] + EPOCH_SECONDS <= latest:
            samples, times = stream.get_data(1.0)
            first = min(int(np.searchsorted(times, onset := waiting.popleft())), 200)
            score = classifier.decision_function(samples[None, :, first : first + 800 : 31].astype(float))
            yield {"type": "evidence", "time": onset + EPOCH_SECONDS, "score": float(score[0])}


async def main(kind, name):
    events = {"relay": relay, "mne-lsl": mne_lsl_with_pyriemann}[kind](name)
    next(events)
    async with serve(lambda socket: socket.wait_closed(), "127.0.0.1", 0, compression=None) as server:
        loop = asyncio.get_running_loop()

        def forward():
            for event in events:
                loop.call_soon_threadsafe(lambda text: broadcast(server.connections, text), json.dumps(event))

        threading.Thread(target=forward, daemon=True).start()
        print(server.sockets[0].getsockname()[1], flush=True)
        await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
