"""Choosing a few electrodes."""

import numpy as np

from ..arrays import Floats, Ints
from .stationary import Moments

_FILTERS = 12  # the smoothest ones are enough to compare electrodes


def electrode_counts(n_channels: int, limit: int | None = None) -> Ints:
    """The numbers of electrodes at which the accuracy is measured."""
    counts = np.array([1, 2, 3, 4, 6, 8, 12, 16, 32, limit or 1, n_channels])
    return np.unique(np.minimum(counts, n_channels))


def forward_selection(moments: Moments, temporal: Floats) -> Ints:
    """Order the electrodes, each time taking the one that adds most to the Fisher criterion δᵀΣ⁻¹δ.

    An electrode without any response can come early, if it cancels the noise in those before it.
    """
    temporal = temporal[:, -_FILTERS:]
    n_channels, size = len(moments.response), temporal.shape[1]
    # Both are kept conditional on the electrodes taken so far.
    covariance = moments.covariance(temporal, 0.01).reshape(n_channels, size, n_channels, size)
    response = moments.response @ temporal
    left, order = np.arange(n_channels), []
    while len(left):
        inverses = np.linalg.pinv(np.einsum("ctcs->cts", covariance), hermitian=True)
        best = int(np.einsum("ct,cts,cs->c", response, inverses, response).argmax())
        order.append(left[best])
        others = np.arange(len(left)) != best
        regression = covariance[others, :, best] @ inverses[best]
        response = response[others] - regression @ response[best]
        explained = np.tensordot(regression, covariance[best][:, others], axes=1)
        covariance, left = covariance[others][:, :, others] - explained, left[others]
    return np.array(order)
