"""Where fits run: in local processes, or on a Dask cluster. Workers get recordings, never paths."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from ..cluster import connect
from ..training import Source
from .fits import Fit, Outcome, run_fit

if TYPE_CHECKING:
    from distributed import Client


class Workers(Protocol):
    def capacity(self) -> int:
        """How many fits to keep under way."""

    def share(self, runs: Sequence[Source]) -> Any:
        """One person's recordings, in the form that `submit` takes."""

    def submit(self, shared: Any, fit: Fit) -> Future[Outcome]: ...


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if scheduler is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        with closing(_Processes(jobs or cores or 1)) as processes:
            yield processes
    else:
        with connect(scheduler) as client:
            yield _Cluster(client, jobs)


class _Processes:
    """A pool for each process, so that one that dies takes only its own fit with it."""

    def __init__(self, count: int) -> None:
        self._count, self._context = count, multiprocessing.get_context("spawn")
        self._lifeline, self._held_end = self._context.Pipe(duplex=False)
        self._latest: dict[ProcessPoolExecutor, Future[Outcome]] = {}

    def capacity(self) -> int:
        return self._count

    def share(self, runs: Sequence[Source]) -> Sequence[Source]:
        return runs

    def submit(self, shared: Sequence[Source], fit: Fit) -> Future[Outcome]:
        for pool in [pool for pool, future in self._latest.items() if future.done()]:
            try:
                self._latest[pool] = pool.submit(run_fit, shared, fit)
                return self._latest[pool]
            except BrokenProcessPool:
                del self._latest[pool]
                pool.shutdown()
        pool = ProcessPoolExecutor(1, self._context, _end_with_study, (self._lifeline,))
        self._latest[pool] = pool.submit(run_fit, shared, fit)
        return self._latest[pool]

    def close(self) -> None:
        self._held_end.close()
        for pool in self._latest:
            pool.shutdown()
        self._lifeline.close()


def _end_with_study(lifeline: Any) -> None:
    """The pipe closes however the study ends, even if it is killed, so no worker is left behind."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the study to handle
    threading.Thread(target=watch, daemon=True).start()


class _Cluster:
    def __init__(self, client: "Client", most: int | None) -> None:
        self._client, self._most = client, most
        self._executor = client.get_executor(pure=False)

    def capacity(self) -> int:
        threads: int = sum(self._client.nthreads().values())
        return min(2 * threads, self._most or 2 * threads)

    def share(self, runs: Sequence[Source]) -> Any:
        # A task, because scattered data would be lost with its worker; bytes, which Dask does not search.
        return self._client.submit(pickle.loads, pickle.dumps(runs), pure=False)

    def submit(self, shared: Any, fit: Fit) -> Future[Outcome]:
        future: Future[Outcome] = self._executor.submit(partial(run_fit, fit=fit), shared)
        return future
