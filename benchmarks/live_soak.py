"""Eight hours of simulated EEG through one recorded session, as fast as it will go, with its memory."""

import time

import psutil
from live_rig import Amplifier, service, simulated

HOURS = 8

if __name__ == "__main__":
    recording = simulated(8, 250, "WATER")
    loops = round(3600 / recording.stamps[-1])
    bare = tuple(
        marker._replace(text="trial") if "trial" in marker.text else marker for marker in recording.markers
    )
    unlabelled = type(recording)(
        recording.samples, recording.stamps, recording.rate, recording.channels, bare
    )
    amplifier = Amplifier.of(recording)
    print("| Hours | Memory, MB | × the first hour | Letters right |\n|---|---|---|---|")
    with service(8) as (server, model):
        id = server.call("POST", "/v1/sessions", amplifier.request(model=model))["id"]
        with server.events(id) as events:
            amplifier.play(recording, speed=1e6, size=250)
            events.text(5)
            first, right = None, 0
            for hour in range(1, HOURS + 1):
                for _ in range(loops):
                    amplifier.play(unlabelled, speed=1e6, size=250)
                    right += sum(a == b for a, b in zip(events.text(5), "WATER", strict=True))
                    events.seen.clear()
                    time.sleep(0.3)  # to stay under the limit on markers a second
                memory = psutil.Process(server.process.pid).memory_info().rss / 2**20
                first = first or memory
                print(
                    f"| {hour} | {memory:.0f} | {memory / first:.2f} | {right} of {5 * loops * hour} |",
                    flush=True,
                )
