"""The engine alone against real time, and `bcid --help` against a bare Python."""

import os
import subprocess
import sys
import time
from pathlib import Path

from live_rig import model_for, simulated
from threadpoolctl import threadpool_limits

from bcid.calibration.decoding import decode
from bcid.calibration.readers import read
from bcid.calibration.training import train


def best_seconds(work):
    def once():
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(7))


def speed_row(name, model, recording):
    with threadpool_limits(1):
        seconds = best_seconds(lambda: decode(model, recording))
    print(f"| {name} | {model.pipeline.detector.rank} | {recording.stamps[-1] / seconds:,.0f} |")


if __name__ == "__main__":
    print("| Recording | Rank | × real time |\n|---|---|---|")
    folder = Path(os.environ["BCID_TEST_DATA"]) / "p300"
    model = train([read(path) for path in sorted(folder.glob("iib-1[01]*"))])
    speed_row("iib-12R03: 64 channels, 240 Hz", model, read(folder / "iib-12R03_raw.fif"))
    speed_row("Simulated: 64 channels, 1,000 Hz", model_for(64), simulated(64, 1000, "WATER"))
    commands = ([str(Path(sys.executable).with_name("bcid")), "--help"], [sys.executable, "-c", "pass"])
    ours, bare = (
        best_seconds(lambda c=c: subprocess.run(c, check=True, capture_output=True)) for c in commands
    )
    print(f"\n`bcid --help`: {ours:.2f} s, {ours / bare:.1f} × a Python that does nothing.")
