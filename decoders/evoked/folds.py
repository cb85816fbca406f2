"""Folds for flashes. Neighbouring epochs overlap, so a fold is never a random draw of them."""

import numpy as np

from ..arrays import Ints

N_FOLDS = 5


def assign_folds(labels: Ints, groups: Ints | None, n_folds: int = N_FOLDS) -> Ints:
    """The fold of each flash, such that any other folds together hold two or more of each class.

    Folds are runs of whole selections. With fewer than three selections, or none marked, they are
    stretches of time with equal numbers of targets.
    """
    if groups is not None and (n_groups := int(groups.max()) + 1) >= 3:
        # Up to seven selections get a fold each, since merging them would make the folds unequal.
        folds = groups if n_groups <= n_folds + 2 else groups * n_folds // n_groups
        if _trainable(folds, labels):
            return folds
    folds = np.minimum((np.cumsum(labels) - labels) * n_folds // labels.sum(), n_folds - 1)
    if _trainable(folds, labels):
        return np.asarray(folds)
    # The trials are sorted by class, or nearly so.
    for label in (0, 1):
        members = labels == label
        folds[members] = np.arange(members.sum()) * n_folds // members.sum()
    return np.asarray(folds)


def _trainable(folds: Ints, labels: Ints) -> bool:
    """No fold is empty, or holds over half of a class."""
    counts = np.array([np.bincount(folds[labels == label], minlength=folds.max() + 1) for label in (0, 1)])
    return bool(counts.sum(axis=0).all() and (2 * counts.max(axis=1) <= counts.sum(axis=1)).all())
