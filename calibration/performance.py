"""How well a model does: AUC, accuracy by repetitions, bits and letters a minute."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from statistics import mean, median
from typing import Any

import numpy as np
from scipy import stats

from ..decoders.arrays import Bools, Floats
from ..decoders.evoked.metrics import auc
from ..decoders.online.evidence import EvidenceModel, Tally
from ..decoders.online.selection import ARTIFACT, OpenSelection, Stopping
from .trials import Trial

CONFIDENCE = 0.95  # at which the expected accuracy and speed are stated
_SIGNIFICANCE = 0.01
_USUAL_PAUSE = 3.0  # seconds between selections, where the recording does not show it


@dataclass(frozen=True)
class AtRepetitions:
    repetitions: int
    accuracy: float
    bits_per_minute: float


@dataclass(frozen=True)
class Performance:
    """For a speller, `accuracy` is that of its selections with all their flashes."""

    trials: int  # selections, cues, or flashes where there are no symbols
    better_than_chance: bool
    auc: float | None = None  # of single flashes, or of two classes of cues
    accuracy: float | None = None
    chance: float | None = None
    bits_per_minute: float | None = None
    by_repetitions: tuple[AtRepetitions, ...] = ()
    # When stopping at CONFIDENCE: the share of selections that type, of those right, and the speed.
    typed: float | None = None
    typed_accuracy: float | None = None
    letters_per_minute: float | None = None

    def describe(self) -> dict[str, Any]:
        return asdict(self)


def bits_per_selection(accuracy: float, n_choices: int) -> float:
    """Wolpaw's information transfer; zero at or below chance."""
    if accuracy <= 1 / n_choices:
        return 0.0
    wrong = (1 - accuracy) * math.log2((1 - accuracy) / (n_choices - 1)) if accuracy < 1 else 0.0
    return math.log2(n_choices) + accuracy * math.log2(accuracy) + wrong


def flash_performance(scores: Floats, is_target: Bools) -> Performance:
    if is_target.all() or not is_target.any():
        return Performance(len(scores), False)
    test = stats.mannwhitneyu(
        scores[is_target], scores[~is_target], alternative="greater", method="asymptotic"
    )
    # Stricter than for cues, because the same flashes chose the hyperparameters.
    return Performance(
        len(scores), bool(test.pvalue < _SIGNIFICANCE / 10), float(auc(scores, is_target.astype(int)))
    )


def speller_performance(trials: Sequence[Trial], evidence: EvidenceModel, starts: int = 1) -> Performance:
    """From scored, labelled trials. With several `starts`, each trial is also replayed from later
    repetitions, wrapping around, which steadies the figures of a short calibration."""
    scored = [
        (score, trial.target in symbols)
        for trial in trials
        for score, symbols in zip(trial.scores, trial.symbols, strict=True)
        if score is not None
    ]
    flashes = flash_performance(
        np.array([s for s, _ in scored]), np.array([hit for _, hit in scored], dtype=bool)
    )
    interval = median((trial.times[-1] - trial.times[0]) / (len(trial.times) - 1) for trial in trials)
    pauses = [b.times[0] - a.times[-1] for a, b in pairwise(trials) if b.times[0] > a.times[-1]]
    pause = min(pauses, default=_USUAL_PAUSE)
    n_symbols = round(median(len(trial.alphabet) for trial in trials))
    length = median(trial.repetition_length for trial in trials)
    runs = [run for trial in trials for run in _restarted(trial, starts)]
    right = [_right_after_each_repetition(run, evidence) for run in runs]
    rows = []
    for count in range(1, int(median(map(len, right))) + 1):
        accuracy = mean(float(each[count - 1]) for each in right if len(each) >= count)
        seconds = count * length * interval + pause
        rows.append(AtRepetitions(count, accuracy, 60 * bits_per_selection(accuracy, n_symbols) / seconds))
    outcomes = [_stop_early(run, evidence) for run in runs]
    typed = [choice == run.target for run, (choice, _) in zip(runs, outcomes, strict=True) if choice]
    minutes = sum(used * interval + pause for _, used in outcomes) / 60
    return replace(
        flashes,
        trials=len(trials),
        accuracy=mean(float(each[-1]) for each in right),
        chance=1 / n_symbols,
        bits_per_minute=rows[-1].bits_per_minute,
        by_repetitions=tuple(rows),
        typed=len(typed) / len(runs),
        typed_accuracy=mean(map(float, typed)) if typed else None,
        # A wrong letter takes a backspace to undo, so it counts against a right one.
        letters_per_minute=max(0, 2 * sum(typed) - len(typed)) / minutes,
    )


def cue_performance(
    probabilities: Floats, labels: Sequence[int], decided: Bools, seconds: float | None
) -> Performance:
    """From class probabilities `(n, n_classes)`. A cue that was not `decided` counts as wrong."""
    truth, n_classes = np.array(labels), probabilities.shape[1]
    right = int(((probabilities.argmax(axis=1) == truth) & decided).sum())
    chance = float(np.bincount(truth).max() / len(truth)) if np.ptp(truth) else 1 / n_classes
    accuracy = right / len(truth)
    return Performance(
        len(truth),
        bool(stats.binom.sf(right - 1, len(truth), chance) < _SIGNIFICANCE),
        float(auc(probabilities[:, 1], truth)) if n_classes == 2 and np.ptp(truth) else None,
        accuracy,
        chance,
        60 * bits_per_selection(accuracy, n_classes) / seconds if seconds else None,
    )


def _restarted(trial: Trial, starts: int) -> list[Trial]:
    length = trial.repetition_length
    repetitions = max(1, len(trial.symbols) // length)
    shifts = sorted({length * (start * repetitions // starts) for start in range(starts)})
    return [
        replace(
            trial, symbols=trial.symbols[k:] + trial.symbols[:k], scores=trial.scores[k:] + trial.scores[:k]
        )
        for k in shifts
    ]


def _right_after_each_repetition(trial: Trial, evidence: EvidenceModel) -> list[bool]:
    tally, length, right = Tally(evidence), trial.repetition_length, []
    for count, (symbols, score) in enumerate(zip(trial.symbols, trial.scores, strict=True), 1):
        tally.add(symbols, score)
        if count % length == 0:
            right.append(tally.best()[0] == trial.target)
    return right


def _stop_early(trial: Trial, evidence: EvidenceModel) -> tuple[str | None, int]:
    selection = OpenSelection(trial.onset, evidence, Stopping(CONFIDENCE))
    for time, symbols, score in zip(trial.times, trial.symbols, trial.scores, strict=True):
        if not selection.outcome:
            selection.flash(time, symbols, ARTIFACT if score is None else score)
    selection.end()
    assert selection.outcome
    return selection.outcome.choice, selection.outcome.flashes
