"""The process that calibrates.

It reads a `TrainingOrder` and chunks of EEG from the service on standard input, and answers with
progress and then a model or an error. Both ends are bcid's own, so they speak pickle.
"""

import io
import os
import pickle
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from ..calibration.cohort import load_cohort
from ..calibration.model import save_model
from ..calibration.readers import read
from ..calibration.recording import Recording, TrialSet
from ..calibration.training import train
from ..decoders.base import Progress
from ..decoders.errors import BcidError
from ..decoders.markers import Marker
from .history import Chunk


@dataclass(frozen=True)
class TrainingOrder:
    decoder: str | None
    options: dict[str, Any]
    cohort: bytes | None
    name: str
    files: dict[str, Path]  # recordings by id
    scheduler: str | None
    classes: dict[str, str]  # already applied; the model remembers them
    # The session's own labelled trials, whose EEG follows.
    channels: tuple[str, ...] = ()
    markers: tuple[Marker, ...] = ()
    recordings: tuple[str, ...] = ()  # the ids under which they are on disk
    notes: tuple[str, ...] = ()


def gather(order: TrainingOrder, chunks: Sequence[Chunk]) -> list[Recording | TrialSet]:
    """The session's own EEG first, since the model is to have its channels."""
    takes = [(rate, list(take)) for rate, take in groupby(chunks, key=lambda chunk: chunk.rate)]
    starts = [-np.inf, *(take[0].stamps[0] for _, take in takes[1:]), np.inf]
    recordings: list[Recording | TrialSet] = []
    for index, (rate, take) in enumerate(takes):
        markers = tuple(
            marker for marker in order.markers if starts[index] <= marker.time < starts[index + 1]
        )
        if markers:
            samples, stamps = (
                np.concatenate([c.samples for c in take]),
                np.concatenate([c.stamps for c in take]),
            )
            recordings.insert(0, Recording(samples, stamps, rate, order.channels, markers, "this session"))
    return recordings + [replace(read(path), name=f"recording {id}") for id, path in order.files.items()]


def calibrate(
    order: TrainingOrder, recordings: Sequence[Recording | TrialSet], progress: Progress | None
) -> bytes:
    cohort = load_cohort(io.BytesIO(order.cohort)) if order.cohort else None
    model = train(recordings, order.decoder, options=order.options, cohort=cohort, progress=progress)
    sources = (*order.recordings, *order.files)
    save_model(
        replace(
            model,
            name=order.name,
            marker_classes=order.classes,
            sources=sources,
            notes=model.notes + order.notes,
        ),
        file := io.BytesIO(),
    )
    return file.getvalue()


def main() -> None:
    # Whatever a library prints must not get in among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def answer(kind: str, value: object) -> None:
        pickle.dump((kind, value), answers)
        answers.flush()

    order: TrainingOrder = pickle.load(sys.stdin.buffer)
    chunks = list(iter(lambda: pickle.load(sys.stdin.buffer), None))
    threading.Thread(target=_exit_with_service, daemon=True).start()
    try:
        recordings = gather(order, chunks)
        del chunks
        if order.scheduler:
            from ..calibration.cluster import connect

            with connect(order.scheduler) as client:
                answer("model", client.submit(calibrate, order, recordings, None, pure=False).result())
        else:
            answer("model", calibrate(order, recordings, lambda done: answer("progress", done)))
    except BcidError as error:
        answer("error", str(error))
    os._exit(0)  # an orderly exit would wait for the thread that reads standard input


def _exit_with_service() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)
