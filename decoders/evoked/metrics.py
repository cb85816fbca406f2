"""The figures that cross-validation maximises, for scores `(n_candidates, n_flashes)`."""

import numpy as np
from scipy.stats import rankdata

from ..arrays import Floats, Ints
from .rounds import Selection


def auc(scores: Floats, labels: Ints) -> Floats:
    """The chance that a target scores higher than a non-target."""
    n_targets = labels.sum()
    ranks = rankdata(scores, axis=-1)[..., labels == 1].mean(axis=-1)
    return np.asarray((ranks - (n_targets + 1) / 2) / (len(labels) - n_targets))


def symbol_accuracy(scores: Floats, selections: list[Selection], repetitions: int) -> Floats:
    """How often the target wins, over every run of this many consecutive repetitions."""
    wins = []
    for selection in selections:
        numbers = np.arange(selection.repetitions.max() + 1)
        length = min(repetitions, len(numbers))
        lag = selection.repetitions - numbers[: len(numbers) - length + 1, None]
        runs = (lag >= 0) & (lag < length)
        evidence = (scores[:, None, selection.flashes] * runs) @ selection.lit.T
        wins.append(evidence[..., 0] > evidence[..., 1:].max(axis=-1))
    return np.asarray(np.hstack(wins).mean(axis=1))


def summed_auc(scores: Floats, labels: Ints, repetitions: int) -> Floats:
    """The AUC of sums of this many consecutive flashes of one class, for recordings without symbols."""
    length = min(repetitions, int(np.bincount(labels).min()))
    totals = [np.cumsum(np.pad(scores[:, labels == label], ((0, 0), (1, 0))), axis=1) for label in (0, 1)]
    sums = [total[:, length:] - total[:, :-length] for total in totals]
    return auc(np.hstack(sums), np.repeat([0, 1], [each.shape[1] for each in sums]))
