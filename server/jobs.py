"""Calibration jobs. Each trains in a process of its own, at low priority, one at a time."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from ..decoders.errors import BcidError
from .errors import NotFound, TooMany
from .history import Chunk
from .limits import MAX_JOBS
from .schemas import JobInfo
from .store import new_id
from .trainer import TrainingOrder

_KEPT = 1000
# The priority drops before the imports, which are heavy. -P keeps the working folder off the path.
_COMMAND = (
    "-P",
    "-c",
    "import os; hasattr(os, 'nice') and os.nice(5); from bcid.server.trainer import main; main()",
)


@dataclass
class _Job:
    info: JobInfo
    report: Callable[[JobInfo], None]
    process: "subprocess.Popen[bytes] | None" = None

    @property
    def active(self) -> bool:
        return self.info.status in ("queued", "running")


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, _Job] = {}
        self._lock = threading.RLock()
        self._runner = ThreadPoolExecutor(1, "bcid job")

    def submit(
        self,
        session: str | None,
        order: TrainingOrder,
        chunks: Sequence[Chunk],
        deliver: Callable[[bytes], tuple[str, str | None]],
        report: Callable[[JobInfo], None],
    ) -> JobInfo:
        """`deliver` takes the model's file, and returns its id and what went wrong in putting it to use."""
        job = _Job(JobInfo(id=new_id(), session=session), report)
        with self._lock:
            if sum(other.active for other in self._jobs.values()) >= MAX_JOBS:
                raise TooMany(
                    f"{MAX_JOBS} calibrations are waiting, which is the limit. Wait, or cancel one."
                )
            for id in [id for id, other in self._jobs.items() if not other.active][:-_KEPT]:
                del self._jobs[id]
            self._jobs[job.info.id] = job
        self._runner.submit(self._run, job, order, chunks, deliver)
        return job.info

    def listing(self) -> list[JobInfo]:
        with self._lock:
            return [job.info for job in self._jobs.values()]

    def get(self, id: str) -> JobInfo:
        return self._find(id).info

    def cancel(self, id: str) -> JobInfo:
        job = self._find(id)
        with self._lock:
            self._update(job, status="cancelled", error="The calibration was cancelled.")
            if job.process:
                job.process.kill()
        return job.info

    def close(self) -> None:
        for info in self.listing():
            self.cancel(info.id)
        self._runner.shutdown()

    def _find(self, id: str) -> _Job:
        if job := self._jobs.get(id):
            return job
        raise NotFound("There is no job with that id. `GET /v1/jobs` lists them.")

    def _update(self, job: _Job, **changes: object) -> None:
        with self._lock:
            if job.active:
                job.info = job.info.model_copy(update=changes)
                job.report(job.info)

    def _run(
        self,
        job: _Job,
        order: TrainingOrder,
        chunks: Sequence[Chunk],
        deliver: Callable[[bytes], tuple[str, str | None]],
    ) -> None:
        try:
            with self._lock:
                if not job.active:
                    return
                job.process = process = _start_trainer()
                self._update(job, status="running")
            model = self._converse(job, process, order, chunks)
            with self._lock:  # so that a cancelled job's model never goes live
                if job.active:
                    id, problem = deliver(model)
                    self._update(
                        job, status="failed" if problem else "done", progress=1.0, model=id, error=problem
                    )
        except BcidError as error:
            self._update(job, status="failed", error=str(error))
        except Exception as error:  # a job that stays "running" for ever would be a silent failure
            message = (
                f"The training process crashed ({type(error).__name__}). The trials are kept: try again."
            )
            self._update(job, status="failed", error=message)
        finally:
            if job.process:
                job.process.kill()
                with contextlib.suppress(OSError):
                    job.process.communicate()

    def _converse(
        self, job: _Job, process: "subprocess.Popen[bytes]", order: TrainingOrder, chunks: Sequence[Chunk]
    ) -> bytes:
        assert process.stdin
        assert process.stdout
        # Chunk by chunk, because pickling holds the interpreter's lock, which live decoding needs.
        for message in (order, *chunks, None):
            pickle.dump(message, process.stdin)
        process.stdin.flush()
        while True:
            kind, value = pickle.load(process.stdout)
            if kind == "model":
                return bytes(value)
            if kind == "error":
                raise BcidError(value)
            if value >= job.info.progress + 0.01:
                self._update(job, progress=min(float(value), 0.99))


def _start_trainer() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, *_COMMAND],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={"OMP_NUM_THREADS": "1", **os.environ},
        creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
    )
