"""Latency and CPU of one session, beside a bare relay and mne-lsl with pyRiemann. Simulated EEG.

64 channels at 1,000 Hz in 10 ms chunks; from the push of the last sample that an epoch needs to the event
at a WebSocket client. Usage: live_latency.py [SECONDS]
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from live_rig import Amplifier, Listener, Sources, cpu_share, listen, service, simulated

SECONDS = float(sys.argv[1]) if len(sys.argv) > 1 else 60
WARM_UP = 5
INTERPOLATION = 2  # bcid needs two samples past the end of an epoch


def measure(sources, listener, pid, spare=0):
    sources.start()
    time.sleep(WARM_UP)
    listener.arrivals.clear()
    cpu = cpu_share(pid, SECONDS)
    arrivals = list(listener.arrivals)
    sources.stop()
    sources.close()
    return *np.percentile(sources.delays(0, arrivals, spare), [50, 99]), cpu


def peer(kind):
    sources = Sources(1, 64, 1000)
    command = [sys.executable, str(Path(__file__).with_name("live_peers.py")), kind, sources.names[0]]
    environment = {**os.environ, "OMP_NUM_THREADS": "1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            return measure(
                sources, Listener(f"ws://127.0.0.1:{int(process.stdout.readline())}", 0), process.pid
            )
        finally:
            process.kill()


def bcid(while_training):
    with service(64) as (server, model):
        recording = calibration_recording(server) if while_training else None
        sources = Sources(1, 64, 1000)
        session = server.call("POST", "/v1/sessions", sources.request(0, model=model))["id"]
        for _ in range(round(SECONDS / 2) if while_training else 0):  # one after another, throughout
            server.call("POST", f"/v1/recordings/{recording}/calibrations")
        figures = measure(sources, listen(server, session, 64), server.process.pid, INTERPOLATION)
        assert not while_training or "running" in [job["status"] for job in server.call("GET", "/v1/jobs")]
        return figures


def calibration_recording(server):
    recording = simulated(64, 1000, "CALM5")
    amplifier = Amplifier.of(recording)
    id = server.call("POST", "/v1/sessions", amplifier.request())["id"]
    amplifier.play(recording, speed=20)
    time.sleep(1)
    server.call("DELETE", f"/v1/sessions/{id}")
    return id


if __name__ == "__main__":
    rows = {"Bare relay": peer("relay"), "bcid": bcid(False), "bcid, while calibrating": bcid(True)}
    rows["mne-lsl with pyRiemann"] = peer("mne-lsl")
    floor, rival = rows["Bare relay"], rows["mne-lsl with pyRiemann"]
    print("| | Median, ms | × relay | 99th percentile, ms | − relay | CPU, % of a core | × mne-lsl |")
    print("|---|---|---|---|---|---|---|")
    for name, (median, worst, cpu) in rows.items():
        print(
            f"| {name} | {median:.2f} | {median / floor[0]:.2f} | {worst:.2f} | {worst - floor[1]:+.2f} "
            f"| {100 * cpu:.1f} | {cpu / rival[2]:.2f} |"
        )
