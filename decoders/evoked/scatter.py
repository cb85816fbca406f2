"""The sample covariance of all features, for the classical discriminants."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from .covariance import check_size, chunks
from .flashes import Flashes


@dataclass(frozen=True, eq=False)
class Scatter:
    """Of one training set's flattened epochs."""

    members: Bools
    total: Floats  # the covariance about the common mean
    difference: Floats  # the targets' mean less the non-targets'
    balance: float  # the product of the two classes' shares

    @property
    def within(self) -> Floats:
        return self.total - self.balance * np.outer(self.difference, self.difference)

    @property
    def with_labels(self) -> Floats:
        """Each feature's covariance with the labels, scaled to unit variance."""
        return np.asarray(np.sqrt(self.balance) * self.difference)


def scatters(flashes: Flashes) -> Iterator[Scatter]:
    """One for each training set, reporting progress as they are used."""
    check_size(flashes.shape)
    everything = _products(flashes.features, flashes.training[-1])
    for index, members in enumerate(flashes.training):
        classes = np.eye(2, dtype=np.float32)[flashes.labels] * members[:, None]
        counts = classes.sum(axis=0, dtype=float)
        sums = sum(classes[part].T @ flashes.features[part].astype(float) for part in chunks(len(classes)))
        means, shares = sums / counts[:, None], counts / counts.sum()
        total = (everything - _products(flashes.features, ~members)) / counts.sum()
        total -= np.outer(shares @ means, shares @ means)
        yield Scatter(members, total, means[1] - means[0], float(shares.prod()))
        flashes.examples.progress((index + 1) / len(flashes.training))


def _products(features: Floats, members: Bools) -> Floats:
    total, rows = np.zeros((features.shape[1],) * 2), np.flatnonzero(members)
    for part in chunks(len(rows)):
        some = features[rows[part]].astype(float)
        total += some.T @ some
    return total
