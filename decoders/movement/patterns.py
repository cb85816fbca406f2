"""Common spatial patterns, and their extensions by a delay or by an FIR filter (Dornhege et al., 2006)."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import Bounds, minimize
from scipy.signal.windows import tukey

from ..arrays import Floats, Ints
from .covariance import artefact_weights, centred


def summed_lagged_covariances(trials: Floats, weights: Floats, n_lags: int) -> Floats:
    """`(n_lags, n_channels, n_channels)`: the weighted sum of the trials' means of x(t) x(t − lag)ᵀ."""
    _, n_channels, n_times = trials.shape
    signals = centred(trials[weights != 0])
    if n_lags > 1:
        # Abrupt ends would smear a strong rhythm over all frequencies, where no filter could remove it.
        signals *= tukey(n_times + 2, 0.3)[1:-1]
    # Zeros between the trials let one product cover them all, and keep the estimate positive semidefinite.
    padded = np.pad(signals.transpose(1, 0, 2), ((0, 0), (0, 0), (n_lags - 1, 0)))
    plain = padded.reshape(n_channels, -1)
    weighted = (padded * weights[weights != 0, None]).reshape(n_channels, -1) / n_times
    return np.array([weighted[:, lag:] @ plain[:, : plain.shape[1] - lag].T for lag in range(n_lags)])


def lagged_covariances(trials: Floats, labels: Ints, n_lags: int) -> Floats:
    """`(n_classes, n_lags, n_channels, n_channels)`: each class's mean of x(t) x(t − lag)ᵀ."""
    weights = artefact_weights(trials.var(axis=-1).sum(axis=1)) / np.bincount(labels)[labels]
    return np.array(
        [
            summed_lagged_covariances(trials, weights * (labels == label), n_lags)
            for label in np.unique(labels)
        ]
    )


def common_patterns(own: Floats, total: Floats, n_filters: int) -> tuple[Floats, Floats]:
    """The largest values of wᵀ own w subject to wᵀ total w = 1, and their filters as rows (equation 2)."""
    n = len(total)
    # A fold can lack a direction that the whole recording has.
    steady = total + (1e-10 * np.trace(total) / n + 1e-100) * np.eye(n)
    values, vectors = eigh(own, steady, subset_by_index=(max(0, n - n_filters), n - 1), check_finite=False)
    return values[::-1], vectors.T[::-1]


def one_against_rest(by_class: Floats) -> list[tuple[Floats, Floats]]:
    """For each class, its covariances, and those plus the mean of the other classes'."""
    total = by_class.sum(axis=0)
    return [(own, own + (total - own) / (len(by_class) - 1)) for own in by_class]


def with_delay(lagged: Floats, delay: int) -> Floats:
    """The covariance of x(t) stacked on x(t − delay), from `(..., n_lags, n_channels, n_channels)`."""
    now, across = lagged[..., 0, :, :], lagged[..., delay, :, :]
    return np.block([[now, across], [across.swapaxes(-1, -2), now]])


def filtered_covariance(lagged: Floats, fir: Floats) -> Floats:
    """The covariance after an FIR filter, from `(n_taps, n_channels, n_channels)` (equation 6)."""
    overlap = np.correlate(fir, fir, "full")[len(fir) - 1 :]
    overlap[0] /= 2
    half = np.tensordot(overlap, lagged, 1)
    return np.asarray(half + half.T)


def variance_share(own: Floats, total: Floats, fir: Floats) -> tuple[float, Floats]:
    """The class's share of the variance under the best spatial filter, and its gradient by the taps."""
    (share,), (w,) = common_patterns(filtered_covariance(own, fir), filtered_covariance(total, fir), 1)
    # At its optimum the spatial filter's own change does not count, which leaves a Toeplitz form in the taps.
    by_lag = own @ w @ w - share * (total @ w @ w)
    taps = np.arange(len(fir))
    return float(share), 2 * by_lag[np.abs(taps[:, None] - taps)] @ fir


def two_tap_filters(n_taps: int) -> Floats:
    """As rows: no filter, then x(t) + x(t − delay) and x(t) − x(t − delay) for every delay.

    They are starting points: under a strong useless rhythm, no small change of the taps helps.
    """
    first, *later = np.eye(n_taps)
    return np.array([first, *(first + sign * tap for tap in later for sign in (1, -1))])


def sparse_firs(own: Floats, total: Floats, sparsities: Sequence[float]) -> list[Floats]:
    """For each C, taps b with b₀ = 1 that locally maximise share(b) − C ‖b‖₁ / n_taps (equation 7)."""
    n_free = len(own) - 1
    starts = two_tap_filters(len(own))
    shares = np.array([variance_share(own, total, start)[0] for start in starts])

    # Each tap is the difference of two non-negative parts, which makes the 1-norm smooth.
    def taps(parts: Floats) -> Floats:
        return np.concatenate([[1.0], parts[:n_free] - parts[n_free:]])

    def objective(parts: Floats, price: float) -> tuple[float, Floats]:
        share, slope = variance_share(own, total, taps(parts))
        return price * float(parts.sum()) - share, price + np.concatenate([-slope[1:], slope[1:]])

    def solve(price: float) -> Floats:
        start = starts[np.argmax(shares - price * np.abs(starts).sum(axis=1)), 1:]
        best = minimize(
            objective,
            np.maximum(np.concatenate([start, -start]), 0),
            args=(price,),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(0, np.inf),
            options={"maxiter": 60, "ftol": 1e-6},
        )
        return taps(best.x)

    return [solve(sparsity / len(own)) for sparsity in sparsities]
