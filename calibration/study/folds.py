"""Split one person's recordings into training and test trials.

Folds are whole runs where there are enough, and otherwise stretches of consecutive trials. Only markers are
divided: the EEG stays whole, so the causal filters see the past that they would see live.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...decoders.arrays import Ints
from ...decoders.base import Task
from ...decoders.errors import BcidError
from ..recording import Recording, TrialSet
from ..training import Source
from ..trials import cues, speller_trials

_OVERLAP = 1.0  # seconds within which the epochs of two flashes share samples


@dataclass(frozen=True)
class _Unit:
    """What a fold never divides: a selection, a cue, or a flash that is in no selection."""

    run: int
    members: range  # indices of its markers, or of its pre-cut trial
    time: float
    stratum: str = ""  # each stratum is spread evenly over the folds
    overlaps: bool = False


def count_folds(runs: Sequence[Source], task: Task, wanted: int) -> int:
    """`wanted`, or fewer if there are too few trials to fill that many."""
    units = _units(runs, task)
    strata = [unit.stratum for unit in units]
    count = min(wanted, max(map(strata.count, set(strata)), default=0))
    if count < 2:
        raise BcidError(
            f"Too few trials: {len(units)} labelled, which cannot be split into folds. Record more."
        )
    return count


def split(runs: Sequence[Source], task: Task, fold: int, n_folds: int) -> tuple[list[Source], list[Source]]:
    """The training and the test recordings of a fold, counted from 0."""
    units = _units(runs, task)
    folds = _assign(units, n_folds)
    test = [unit for unit, number in zip(units, folds, strict=True) if number == fold]
    spans: dict[int, tuple[float, float]] = {}
    for unit in test:
        first, last = spans.get(unit.run, (unit.time, unit.time))
        spans[unit.run] = min(first, unit.time), max(last, unit.time)

    def touches_test(unit: _Unit) -> bool:
        first, last = spans.get(unit.run, (np.inf, -np.inf))
        return unit.overlaps and first - _OVERLAP < unit.time < last + _OVERLAP

    training = [u for u, number in zip(units, folds, strict=True) if number != fold and not touches_test(u)]
    return _only(runs, training), _only(runs, test)


def _assign(units: Sequence[_Unit], n_folds: int) -> Ints:
    runs, order = np.unique([unit.run for unit in units], return_inverse=True)
    strata = np.array([unit.stratum for unit in units])
    # A class recorded in runs of its own would be missing from some fold.
    each_has_all = len({(unit.run, unit.stratum) for unit in units}) == len(runs) * len(set(strata))
    if len(runs) >= n_folds and each_has_all:
        return order * n_folds // len(runs)
    folds = np.zeros(len(units), dtype=int)
    for stratum in set(strata):
        count = np.count_nonzero(strata == stratum)
        folds[strata == stratum] = np.arange(count) * n_folds // count
    return folds


def _units(runs: Sequence[Source], task: Task) -> list[_Unit]:
    units = []
    for run, data in enumerate(runs):
        if isinstance(data, TrialSet):
            units += [
                _Unit(run, range(k, k + 1), time, label if task == "cue" else "", task == "speller")
                for k, (time, label) in enumerate(zip(data.onsets.tolist(), data.labels, strict=True))
                if label
            ]
        elif task == "cue":
            spans = zip(_spans(data, "cue"), cues(data.markers), strict=True)
            units += [_Unit(run, span, time, label) for span, (time, label) in spans if label]
        else:
            trials = zip(_spans(data, "trial", "idle"), speller_trials(data.markers), strict=True)
            units += [_Unit(run, span, trial.onset) for span, trial in trials if trial.labelled] or [
                _Unit(run, span, data.markers[span.start].time, overlaps=True)
                for span in _spans(data, "Target", "NonTarget")
            ]
    return units


def _spans(data: Recording, *keywords: str) -> list[range]:
    """The markers from each one with such a keyword up to the next."""
    starts = [k for k, (_, text) in enumerate(data.markers) if (text.split() or [""])[0] in keywords]
    return [range(start, stop) for start, stop in pairwise([*starts, len(data.markers)])]


def _only(runs: Sequence[Source], units: Sequence[_Unit]) -> list[Source]:
    parts: list[Source] = []
    for run, data in enumerate(runs):
        if not (kept := [index for unit in units if unit.run == run for index in unit.members]):
            continue
        if isinstance(data, TrialSet):
            labels = tuple(data.labels[index] for index in kept)
            parts.append(replace(data, trials=data.trials[kept], onsets=data.onsets[kept], labels=labels))
        else:
            parts.append(replace(data, markers=tuple(data.markers[index] for index in kept)))
    return parts
