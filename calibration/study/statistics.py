"""Summaries and paired tests. The unit is the person, because one person's folds share training data."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from ...decoders.base import Task
from .fits import Fit, Score

# Most people spell every letter right with all flashes, so for them accuracy tells no decoders apart.
METRICS: dict[Task, str] = {"speller": "auc", "cue": "accuracy"}

Figures = dict[Task, dict[str, dict[str, float]]]  # by task, decoder and person


class Summary(NamedTuple):
    task: Task
    metric: str
    decoder: str
    people: int
    mean: float
    sd: float | None


class Pair(NamedTuple):
    """`first` minus `second`, over the people who have both."""

    task: Task
    metric: str
    first: str
    second: str
    people: int
    wins: int
    losses: int
    difference: float
    low: float | None  # the 95% interval, from Student's t
    high: float | None
    p: float  # Wilcoxon's signed-rank test, two-sided
    p_holm: float  # corrected for the task's number of pairs


def by_person(scores: Mapping[Fit, Score]) -> Figures:
    """Means over folds, weighted by their trials; the best decoder first.

    A person counts for a decoder only with all folds, so that every decoder is tested on the same folds.
    """
    folds: defaultdict[Fit, list[tuple[float, int]]] = defaultdict(list)
    for fit, score in scores.items():
        if (value := getattr(score, METRICS[fit.task])) is not None:
            folds[fit._replace(fold=0)].append((value, score.trials))
    figures: Figures = {}
    for fit, found in folds.items():
        if len(found) == fit.n_folds:
            mean = sum(value * trials for value, trials in found) / sum(trials for _, trials in found)
            figures.setdefault(fit.task, {}).setdefault(fit.decoder, {})[fit.person] = mean
    return {
        task: dict(sorted(decoders.items(), key=lambda item: -sum(item[1].values()) / len(item[1])))
        for task, decoders in figures.items()
    }


def summarise(figures: Figures) -> list[Summary]:
    rows = []
    for task, decoders in figures.items():
        for decoder, people in decoders.items():
            values = np.array(list(people.values()))
            spread = float(values.std(ddof=1)) if len(values) > 1 else None
            rows.append(Summary(task, METRICS[task], decoder, len(values), float(values.mean()), spread))
    return rows


def compare_pairs(figures: Figures) -> list[Pair]:
    rows = []
    for task, decoders in figures.items():
        pairs = [
            _pair(task, first, second, [ours[person] - theirs[person] for person in ours if person in theirs])
            for (first, ours), (second, theirs) in combinations(decoders.items(), 2)
            if ours.keys() & theirs.keys()
        ]
        adjusted = 0.0
        for rank, index in enumerate(np.argsort([pair.p for pair in pairs])):
            adjusted = min(1.0, max(adjusted, (len(pairs) - rank) * pairs[index].p))
            pairs[index] = pairs[index]._replace(p_holm=adjusted)
        rows += pairs
    return rows


def _pair(task: Task, first: str, second: str, differences: list[float]) -> Pair:
    values = np.round(differences, 10)  # rounding errors must not break ties
    count, mean, low, high = len(values), float(values.mean()), None, None
    if count > 1:
        margin = float(stats.t.ppf(0.975, count - 1) * values.std(ddof=1) / np.sqrt(count))
        low, high = mean - margin, mean + margin
    wins, losses = int((values > 0).sum()), int((values < 0).sum())
    p = float(stats.wilcoxon(values[values != 0]).pvalue) if wins + losses > 1 else 1.0
    return Pair(task, METRICS[task], first, second, count, wins, losses, mean, low, high, p, p)
