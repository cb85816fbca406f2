"""Losses as functions of a linear model's scores.

Scores are `(n_problems, n_outputs, n_examples)`. `shares` `(n_problems, n_examples)` says how much each
example counts in each problem, which is how a fold leaves examples out.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from ..arrays import Floats, Ints


class Loss(Protocol):
    n_outputs: int

    def value(self, scores: Floats, shares: Floats) -> Floats:
        """The weighted loss of each problem."""

    def slopes(self, scores: Floats, shares: Floats) -> Floats:
        """The derivative of `value` by the scores."""


def _softmax(scores: Floats, axis: int) -> Floats:
    # The floor keeps float32 clear of denormal numbers, which slow the next matrix product many times.
    odds: Floats = np.exp(np.maximum(scores - scores.max(axis=axis, keepdims=True), -30))
    odds /= odds.sum(axis=axis, keepdims=True)
    return odds


class Logistic:
    """−log p(label), for labels 0, 1, …: a sigmoid of one output for two classes, else a softmax."""

    def __init__(self, labels: Ints) -> None:
        n_classes = max(2, int(labels.max()) + 1)
        self.n_outputs = 1 if n_classes == 2 else n_classes
        self._truth = (labels == np.arange(n_classes)[-self.n_outputs :, None]).astype(np.float32)

    def value(self, scores: Floats, shares: Floats) -> Floats:
        total = np.logaddexp(0, scores[:, 0]) if self.n_outputs == 1 else logsumexp(scores, axis=1)
        return np.asarray(np.vecdot(total - (self._truth * scores).sum(axis=1), shares))

    def slopes(self, scores: Floats, shares: Floats) -> Floats:
        chances = 0.5 + 0.5 * np.tanh(0.5 * scores) if self.n_outputs == 1 else _softmax(scores, axis=1)
        return np.asarray((chances - self._truth) * shares[:, None])


class SquaredHinge:
    """max(0, 1 − y·score)², with y = ±1 from labels 0 and 1 (Flamary et al. 2014)."""

    n_outputs = 1

    def __init__(self, labels: Ints) -> None:
        self._signs = np.where(labels, 1, -1).astype(np.float32)

    def value(self, scores: Floats, shares: Floats) -> Floats:
        return np.asarray(np.vecdot(np.maximum(1 - self._signs * scores[:, 0], 0) ** 2, shares))

    def slopes(self, scores: Floats, shares: Floats) -> Floats:
        return np.asarray(np.maximum(1 - self._signs * scores, 0) * (-2 * self._signs * shares)[:, None])


class SymbolSoftmax:
    """−log p(target), where p is a softmax over symbols of the summed scores of their flashes.

    This is equation 13 of Tomioka and Müller 2010. For rows and columns it equals their product of two
    six-way softmaxes, and it holds for any other pattern too. A round, usually one repetition, is a pair:
    the indices of its flashes, and which symbols they lit, `(n_symbols, n_flashes)` with the target first.
    A round counts as much as its flashes together, so a fold must leave out whole rounds.
    """

    n_outputs = 1

    def __init__(self, rounds: Sequence[tuple[Ints, Floats]], n_examples: int) -> None:
        self._shape = (max(len(lit) for _, lit in rounds), len(rounds))
        # Rounds with fewer symbols are padded with symbols that cannot win.
        self._padding = np.full((*self._shape, 1), -np.inf, dtype=np.float32)
        rows, columns = [], []
        for index, (flashes, lit) in enumerate(rounds):
            symbol, flash = np.nonzero(lit)
            rows.append(symbol * len(rounds) + index)
            columns.append(flashes[flash])
            self._padding[: len(lit), index] = 0
        self._lit = _incidence(rows, columns, (self._padding.size, n_examples))
        members = [flashes for flashes, _ in rounds]
        owners = [np.full(len(flashes), index) for index, flashes in enumerate(members)]
        self._members = _incidence(owners, members, (len(rounds), n_examples))

    def _evidence(self, scores: Floats) -> Floats:
        """`(n_symbols, n_rounds, n_problems)`."""
        return np.asarray((self._lit @ scores[:, 0].T).reshape(*self._shape, -1) + self._padding)

    def value(self, scores: Floats, shares: Floats) -> Floats:
        evidence = self._evidence(scores)
        surprise = logsumexp(evidence, axis=0) - evidence[0]
        return np.asarray((surprise * (self._members @ shares.T)).sum(axis=0))

    def slopes(self, scores: Floats, shares: Floats) -> Floats:
        errors = _softmax(self._evidence(scores), axis=0)
        errors[0] -= 1
        errors *= self._members @ shares.T
        return np.asarray(self._lit.T @ errors.reshape(-1, len(scores))).T[:, None]


def _incidence(rows: Sequence[Ints], columns: Sequence[Ints], shape: tuple[int, int]) -> sparse.csr_array:
    where = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.ones(len(where[0]), dtype=np.float32), where), shape=shape)
