"""Time and memory of `bcid train` at the size of Tomioka and Müller's data, on simulated EEG. Linux only.

python benchmarks/p300_speed.py
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np
from p300_common import print_table, simulated_recording

# A process's own peak: the one that the system reports for a child can be its parent's.
TRAIN = """
import re, sys, time
from bcid.cli import main
if main(sys.argv[1:]):
    sys.exit(1)
print(time.process_time(), re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def save(recording, path):
    info = mne.create_info(list(recording.channels), recording.rate, "eeg")
    raw = mne.io.RawArray(recording.samples.T * 1e-6, info, verbose="error")
    times, texts = zip(*recording.markers, strict=True)
    raw.set_annotations(mne.Annotations(times, 0, texts)).save(path, overwrite=True, verbose="error")


def train(path, decoder):
    """Seconds on the clock, seconds of CPU, and the peak in megabytes, with every core allowed."""
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    command = [sys.executable, "-c", TRAIN, "train", path, "-o", path.with_name(f"{decoder}.bcid")]
    began = time.perf_counter()
    output = subprocess.run(
        [*command, "--decoder", decoder], env=environment, stdout=subprocess.PIPE, check=True
    )
    seconds, (cpu, peak) = time.perf_counter() - began, output.stdout.split()[-2:]
    return np.array([seconds, float(cpu), int(peak) * 1024 / 1e6])


def main():
    rows, measured = [], {}
    for letters in (5, 50, 85):
        with tempfile.TemporaryDirectory() as folder:
            save(simulated_recording(letters), path := Path(folder) / "simulated_raw.fif")
            for decoder in ("ds", "ds-toeplitz"):
                seconds, cpu, peak = measured[decoder, letters] = train(path, decoder)
                rows.append(
                    [f"`{decoder}`", letters, 180 * letters, f"{seconds:.1f}", f"{cpu:.1f}", round(peak)]
                )
    header = ["Decoder", "Letters", "Epochs", "Seconds", "CPU seconds", "Peak, MB"]
    print_table("The whole of `bcid train`, 64 simulated channels", header, sorted(rows))
    growth = [
        [f"`{decoder}`", *(f"{ratio:.1f}×" for ratio in measured[decoder, 50] / measured[decoder, 5])]
        for decoder in ("ds", "ds-toeplitz")
    ]
    print_table("Growth from 5 letters to 50", ["Decoder", "Time", "CPU time", "Memory"], growth)


if __name__ == "__main__":
    main()
