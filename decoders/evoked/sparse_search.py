"""Accuracy against the number of electrodes along a path, and a limit on that number."""

from collections.abc import Callable

import numpy as np

from ..arrays import Bools, Floats
from ..base import Tuning
from .base import Judge
from .search import Search


def within_limit(
    search: Search, limit: int | None, refit: Callable[[Bools], Search], judge: Judge
) -> tuple[Floats, Tuning]:
    """The best weights on at most `limit` electrodes, with the curve over the number of electrodes.

    Each training set takes the electrodes that entered its own path first. Path solutions with so few are
    shrunk far too much, so `refit` searches anew among the features `(n_sets, n_features)` allowed.
    """
    best: dict[int, float] = {}
    for count, rating in zip(_counts(search.candidates[-1]), search.ratings, strict=True):
        best[count] = max(rating, best.get(count, 0))
    if limit is not None and max(_counts(search.candidates[:, search.best])) > limit:
        search = refit(
            np.repeat(_first_to_enter(search.candidates, limit), search.candidates.shape[3], axis=1)
        )
    weights, tuning = search.outcome(judge)
    used = _counts(weights)[-1]
    best[used] = search.ratings[search.best]
    counts = sorted(best)
    curve = judge.curve(
        "electrodes", np.array(counts), np.array([best[k] for k in counts]), counts.index(used)
    )
    return weights, Tuning({**tuning.chosen, "electrodes": curve.chosen}, (*tuning.curves, curve))


def _counts(weights: Floats) -> list[int]:
    return [int(each.any(axis=1).sum()) for each in weights]


def _first_to_enter(candidates: Floats, limit: int) -> Bools:
    """`(n_sets, n_channels)`. Of electrodes that enter together, the larger weights come first."""
    norms = np.linalg.norm(candidates, axis=3)
    order = np.array([np.lexsort(-each[::-1]) for each in norms])
    return np.asarray(order.argsort(axis=1) < limit)
