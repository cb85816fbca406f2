"""One fit of a study: train a decoder on a fold's training trials, and test it on the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from ...decoders.base import Task
from ...decoders.errors import BcidError
from ..decoding import evaluate
from ..training import Source, train
from .folds import split


class Fit(NamedTuple):
    person: str
    task: Task
    decoder: str
    fold: int  # from 1
    n_folds: int


@dataclass(frozen=True)
class Score:
    """The test figures of `Performance` that do not depend on timing, and the size of the model."""

    trials: int
    auc: float | None
    accuracy: float | None
    chance: float | None
    typed: float | None
    typed_accuracy: float | None
    channels: int
    rank: int


Outcome = Score | str  # a score, or why there is none


def run_fit(runs: Sequence[Source], fit: Fit) -> Outcome:
    try:
        # One thread: a worker has one core, and sums come out the same however many a machine has.
        with threadpool_limits(1):
            training, test = split(runs, fit.task, fit.fold - 1, fit.n_folds)
            model = train(training, fit.decoder)
            p = evaluate(model, test)
    except BcidError as error:
        return str(error)
    except Exception as error:  # hours of other fits must not be lost to one
        return f"The fit failed unexpectedly ({type(error).__name__}: {error})."
    rank = model.pipeline.detector.rank
    return Score(p.trials, p.auc, p.accuracy, p.chance, p.typed, p.typed_accuracy, len(model.channels), rank)
