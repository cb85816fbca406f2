"""How many sessions one service holds, with the amplifiers and clients on the same machine. Simulated EEG.

Usage: live_capacity.py [SESSIONSxCHANNELSxRATE ...]
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
from live_rig import Sources, cpu_share, listen, service

SECONDS = 20
LOADS = sys.argv[1:] or ["1x256x4000", "16x64x1000", "32x64x1000", "48x64x1000"]


def row(count, n_channels, rate):
    with service(n_channels) as (server, model), ThreadPoolExecutor(4) as pool:
        sources = Sources(count, n_channels, rate)
        requests = [sources.request(index, model=model) for index in range(count)]
        sessions = [
            info["id"] for info in pool.map(lambda r: server.call("POST", "/v1/sessions", r), requests)
        ]
        listeners = [listen(server, session, n_channels) for session in sessions]
        sources.start()
        time.sleep(5)
        for listener in listeners:
            listener.arrivals.clear()
        psutil.cpu_percent()
        cpu, machine = cpu_share(server.process.pid, SECONDS), psutil.cpu_percent()
        sources.stop()
        time.sleep(3)
        infos = server.call("GET", "/v1/sessions")
        sources.close()
    lost = sum(sources.samples - info["samples"] + info["lost_samples"] for info in infos)
    delays = np.concatenate([sources.delays(k, each.arrivals, spare=2) for k, each in enumerate(listeners)])
    median, worst = np.percentile(delays, [50, 99])
    load = f"{count} × {n_channels} at {rate} Hz"
    return f"| {load} | {lost} | {median:.1f} | {worst:.1f} | {100 * cpu:.0f} | {machine:.0f} |"


if __name__ == "__main__":
    print(
        "| Sessions × channels | Samples lost or unread | Median, ms | 99th, ms | Service, % of a core | "
        "Machine busy, % |"
    )
    print("|---|---|---|---|---|---|")
    for load in LOADS:
        print(row(*map(int, load.split("x"))), flush=True)
