"""Real Dask processes on 127.0.0.1."""

import json
import subprocess
import sys
from contextlib import contextmanager

from .service import wait_until

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def process(module, *options, **settings):
    with subprocess.Popen([sys.executable, "-m", module, *map(str, options)], **settings) as started:
        try:
            yield started
        finally:
            started.kill()


@contextmanager
def dask_scheduler(folder):
    """Gives the process and its address."""
    card = folder / "scheduler.json"
    with process(
        "distributed.cli.dask_scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", card
    ) as started:
        wait_until(lambda: card.exists() and card.read_text().endswith("}"), 120)
        yield started, json.loads(card.read_text())["address"]


def dask_worker(address, name, folder):
    options = ("--no-nanny", "--nthreads", 1, "--name", name, "--local-directory", folder / name)
    return process("distributed.cli.dask_worker", address, *LOOPBACK, *options)
