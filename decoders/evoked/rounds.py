"""Selections and their repetitions, recovered from the symbols that each flash lit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..base import Examples


@dataclass(frozen=True, eq=False)
class Selection:
    flashes: Ints  # indices of the examples
    lit: Floats  # (n_symbols, n_flashes), ones and zeros, the target first
    repetitions: Ints  # of each flash, counted from zero


def find_selections(examples: Examples) -> list[Selection]:
    """The selections whose labels point to a target symbol; none without groups and symbols."""
    if examples.groups is None or examples.symbols is None:
        return []
    selections = []
    for flashes in _members(examples.groups):
        patterns = [examples.symbols[flash] for flash in flashes]
        rows = {symbol: row for row, symbol in enumerate(sorted(set().union(*patterns)))}
        lit = np.zeros((len(rows), len(flashes)), dtype=np.float32)
        for column, pattern in enumerate(patterns):
            lit[[rows[symbol] for symbol in pattern], column] = 1
        is_target = (lit == examples.labels[flashes]).all(axis=1)
        if is_target.any() and not is_target.all():
            lit = np.vstack([lit[is_target][:1], lit[~is_target]])
            # Patterns that never recur are cut when each symbol has had two flashes on average.
            longest = round(2 * lit.size / lit.sum())
            selections.append(Selection(flashes, lit, _count_repetitions(patterns, longest)))
    return selections


def _members(keys: Ints) -> list[Ints]:
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def _count_repetitions(patterns: Sequence[tuple[str, ...]], longest: int) -> Ints:
    """A repetition ends when a pattern comes again, so missing flashes only make it shorter."""
    keys = [frozenset(pattern) for pattern in patterns]
    if 2 * len(set(keys)) <= len(keys):
        longest = len(keys)
    seen: set[frozenset[str]] = set()
    starts = []
    for key in keys:
        starts.append(key in seen or len(seen) >= longest)
        if starts[-1]:
            seen.clear()
        seen.add(key)
    return np.cumsum(starts)


def find_rounds(examples: Examples, folds: Ints) -> list[tuple[Ints, Floats]]:
    """The rounds of `SymbolSoftmax`, none of which spans two folds.

    A round is a repetition. Without symbols it is a target with its share of the non-targets around it.
    """
    rounds = [
        (selection.flashes[part], selection.lit[:, part])
        for selection in find_selections(examples)
        for part in _members(selection.repetitions * (folds.max() + 1) + folds[selection.flashes])
        if selection.lit[0, part].any()
    ]
    # Flashes whose symbols contradict their labels are of more use without them.
    covered = sum(len(flashes) for flashes, _ in rounds)
    return rounds if 2 * covered > len(folds) else list(_plain_rounds(examples.labels, folds))


def _plain_rounds(labels: Ints, folds: Ints) -> Iterator[tuple[Ints, Floats]]:
    for flashes in _members(folds):
        targets, others = flashes[labels[flashes] == 1], flashes[labels[flashes] == 0]
        for target, rivals in zip(targets, np.array_split(others, max(len(targets), 1)), strict=False):
            yield np.r_[target, rivals], np.eye(1 + len(rivals), dtype=np.float32)
