"""Stream one recording to `bcid serve`, calibrate on it, then stream another and print what it spells.

python client.py CALIBRATION.fif SPELLING.fif [127.0.0.1:8765]
"""

import json
import os
import sys
import time
from urllib.request import Request, urlopen

import mne  # only to read the files
import pylsl
from websockets.sync.client import connect

calibration, spelling = (mne.io.read_raw(path, verbose="error") for path in sys.argv[1:3])
service = sys.argv[3] if len(sys.argv) > 3 else "127.0.0.1:8765"
name, rate = f"example-{os.getpid()}", calibration.info["sfreq"]

info = pylsl.StreamInfo(name, "EEG", len(calibration.ch_names), rate, "float32", name)
info.set_channel_labels(calibration.ch_names)
eeg = pylsl.StreamOutlet(info)
markers = pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-cues", "Markers", 1, 0, "string", f"{name}-cues"))


def post(path, body):
    request = Request(
        f"http://{service}{path}", json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    with urlopen(request) as answer:
        return json.load(answer)


def stream(raw, start, hide_targets=False):
    """bcid goes by the timestamps, so a file may be sent faster than real time. Returns its end."""
    for onset, text in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        markers.push_sample(["trial" if hide_targets and text.startswith("trial") else text], start + onset)
    microvolts, stamps = raw.get_data().T * 1e6, start + raw.times
    for first in range(0, len(stamps), 256):
        eeg.push_chunk(microvolts[first : first + 256], stamps[first : first + 256].tolist())
        time.sleep(0.01)
    return stamps[-1] + 1 / rate


def wait_for(socket, kind):
    while (event := json.loads(socket.recv(timeout=120)))["type"] != kind:
        if event["type"] == "warning":
            print(event["message"], file=sys.stderr)
        if event["type"] == "job" and event["job"]["error"]:
            sys.exit(event["job"]["error"])
    return event


session = post("/v1/sessions", {"eeg": {"name": name}, "markers": {"name": f"{name}-cues"}})["id"]
with connect(f"ws://{service}/v1/sessions/{session}/events") as socket:
    end = stream(calibration, pylsl.local_clock())
    post(f"/v1/sessions/{session}/calibrations", {})
    wait_for(socket, "model")
    stream(spelling, end, hide_targets=True)
    count = sum(text.startswith("trial") for text in spelling.annotations.description)
    print("".join(wait_for(socket, "selection")["choice"] or "?" for _ in range(count)))
urlopen(Request(f"http://{service}/v1/sessions/{session}", method="DELETE")).close()
