"""The two terms of the bilinear model (Christoforou et al. 2010, equation 1), and their gradients.

Each term holds its trials in coordinates in which the Gaussian priors on its factors are diagonal. It has
a set of factors for each of the detector's outputs.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import eigh

from ..arrays import Floats
from ..form import Detector, Pairs, Powers
from .covariance import centred, covariances
from .patterns import filtered_covariance, summed_lagged_covariances, two_tap_filters
from .priors import Coordinates, spatial_coordinates, temporal_coordinates

Factors = list[Floats]
# From the slopes of a loss by the scores, `(n_outputs, n_trials)`, to its gradient by each factor.
Backward = Callable[[Floats], Factors]

# The prior variance of each tap of a learned spectral filter, around the plain band-pass.
_TAP_VARIANCE = 0.25


class Term(Protocol):
    def scores(self, factors: Factors) -> tuple[Floats, Backward]:
        """`(n_outputs, n_trials)`, and the way back to the gradient."""

    def precisions(self, strength: float) -> Factors:
        """The inverse prior variances of the factors, where `strength` is 1/σ²."""

    def steepest(self, slopes: Floats) -> tuple[float, Factors]:
        """For a loss with these slopes at zero: the strength that holds the term there, and its way out."""

    def detector(self, factors: Factors, bias: Floats) -> Detector: ...


def _own_output(filters: Floats) -> Floats:
    """`(n_outputs, n_outputs * rank, ...)` from `(n_outputs, rank, ...)`: zero for others' components."""
    spread = np.einsum("op,pr...->opr...", np.eye(len(filters)), filters)
    return np.asarray(spread.reshape(len(filters), -1, *filters.shape[2:]))


class FirstOrder:
    """trace(UᵀXV). The factors are U and V as rows: `(n_outputs, rank, n_dimensions)`."""

    def __init__(self, trials: Floats, band: int, space: Coordinates, time: Coordinates, rank: int) -> None:
        self._band, self._space, self._time = band, space, time
        self._rank = min(rank, len(space.basis), len(time.basis))
        matrices = space.basis @ trials @ time.basis.T
        self._mean = matrices.mean(axis=0)
        self._features = (matrices - self._mean).reshape(len(trials), -1)

    def scores(self, factors: Factors) -> tuple[Floats, Backward]:
        u, v = factors

        def backward(slopes: Floats) -> Factors:
            dense = self._weighted_sum(slopes)
            return [v @ dense.mT, u @ dense]

        return (u.mT @ v).reshape(len(u), -1) @ self._features.T, backward

    def _weighted_sum(self, slopes: Floats) -> Floats:
        return np.asarray(slopes @ self._features).reshape(len(slopes), *self._mean.shape)

    def precisions(self, strength: float) -> Factors:
        return [strength * self._space.precision, strength * self._time.precision]

    def steepest(self, slopes: Floats) -> tuple[float, Factors]:
        descent = -self._weighted_sum(slopes)
        by_prior = descent / np.sqrt(np.outer(self._space.precision, self._time.precision))
        left, _, right = np.linalg.svd(descent, full_matrices=False)
        return float(np.linalg.svdvals(by_prior).max()), [left.mT[:, : self._rank], right[:, : self._rank]]

    def detector(self, factors: Factors, bias: Floats) -> Detector:
        u, v = factors
        pairs = Pairs(self._band, np.vstack(list(u)) @ self._space.basis, _own_output(v @ self._time.basis))
        return Detector(bias - np.sum(u.mT @ v * self._mean, axis=(1, 2)), pairs=(pairs,))


def first_order_term(
    trials: Floats,
    band: int,
    cosines: Floats,
    rate: float,
    positions: Floats,
    rank: int,
    spatial_length: float,
    temporal_length: float,
) -> FirstOrder:
    """The term with Matérn priors of these length scales, and temporal filters made of these cosines."""
    space = spatial_coordinates(trials, positions, spatial_length)
    time = temporal_coordinates(space.basis @ trials, cosines, rate, temporal_length)
    return FirstOrder(trials, band, space, time, rank)


class SecondOrder:
    """trace(ΛAᵀXBBᵀXᵀA) / n_times, with Λ = diag(1, −1, 1, …) and B the band-pass that X has been through.

    The one factor is A as rows: `(n_outputs, rank, n_dimensions)`.
    """

    def __init__(self, trials: Floats, band: int, space: Coordinates, rank: int) -> None:
        self._band, self._space = band, space
        self._signs = (-1.0) ** np.arange(rank)
        self._signals = centred(space.basis @ trials)
        each = covariances(self._signals)
        self._mean = each.mean(axis=0)
        self._features = (each - self._mean).reshape(len(trials), -1)

    def scores(self, factors: Factors) -> tuple[Floats, Backward]:
        (a,) = factors
        signed = self._signs[:, None] * a

        def backward(slopes: Floats) -> Factors:
            return [2 * signed @ self._weighted_sum(slopes)]

        return (a.mT @ signed).reshape(len(a), -1) @ self._features.T, backward

    def _weighted_sum(self, slopes: Floats) -> Floats:
        return np.asarray(slopes @ self._features).reshape(len(slopes), *self._mean.shape)

    def precisions(self, strength: float) -> Factors:
        return [strength * self._space.precision]

    def steepest(self, slopes: Floats) -> tuple[float, Factors]:
        descent = -self._weighted_sum(slopes)
        by_prior = descent / np.sqrt(np.outer(self._space.precision, self._space.precision))
        filters = self._extremes(np.linalg.eigh(descent)[1])
        return 2 * float(np.abs(np.linalg.eigvalsh(by_prior)).max()), [filters]

    def _extremes(self, eigenvectors: Floats) -> Floats:
        """As rows: those of the largest eigenvalues for positive components, of the smallest for negative."""
        depth = np.arange(len(self._signs)) // 2 % eigenvectors.shape[-1]
        return eigenvectors.mT[..., np.where(self._signs > 0, -1 - depth, depth), :]

    def _powers(self, a: Floats, firs: Floats) -> Powers:
        return Powers(
            self._band,
            np.vstack(list(a)) @ self._space.basis,
            np.repeat(firs, len(self._signs), axis=0)[:, None],
            _own_output(np.tile(self._signs, (len(a), 1))),
            log=False,
        )

    def detector(self, factors: Factors, bias: Floats) -> Detector:
        (a,) = factors
        level = np.vecdot(a @ self._mean, a) @ self._signs
        return Detector(bias - level, powers=(self._powers(a, np.ones((len(a), 1))),))


class SpectralSecondOrder(SecondOrder):
    """`SecondOrder`, where B also holds a learned FIR filter: a Toeplitz matrix.

    The second factor, `(n_outputs, n_taps)`, is how far the taps are from passing the signal unchanged.
    """

    def __init__(self, trials: Floats, band: int, space: Coordinates, rank: int, n_taps: int) -> None:
        super().__init__(trials, band, space, rank)
        self._unchanged = np.eye(n_taps)[0]
        self._joined = np.hstack(list(self._signals))

    def _filtered(self, factors: Factors) -> tuple[Floats, Floats, Floats]:
        """Signals `(n_outputs, rank, n_trials, n_times)`, B, and the signals after B, without their mean."""
        a, change = factors
        n_trials, _, n_times = self._signals.shape
        signals = (a @ self._joined).reshape(*a.shape[:2], n_trials, n_times)
        n_valid = n_times - change.shape[1] + 1
        taps = np.pad(change + self._unchanged, ((0, 0), (n_valid - 1, n_valid - 1)))
        toeplitz = np.ascontiguousarray(sliding_window_view(taps, n_valid, axis=1)[:, None, ::-1])
        return signals, toeplitz, centred(signals @ toeplitz)

    def scores(self, factors: Factors) -> tuple[Floats, Backward]:
        signals, toeplitz, filtered = self._filtered(factors)
        n_valid = filtered.shape[-1]

        def backward(slopes: Floats) -> Factors:
            by_filtered = (
                filtered * (2 / n_valid * self._signs[:, None] * centred(slopes)[:, None])[..., None]
            )
            by_signals = (by_filtered @ toeplitz.mT).reshape(*signals.shape[:2], -1)
            delayed = sliding_window_view(signals, n_valid, axis=-1)[..., ::-1, :]
            return [by_signals @ self._joined.T, np.einsum("oknlt,oknt->ol", delayed, by_filtered)]

        return centred(self._signs @ np.mean(filtered**2, axis=-1)), backward

    def precisions(self, strength: float) -> Factors:
        return [*super().precisions(strength), np.array(1 / _TAP_VARIANCE)]

    def steepest(self, slopes: Floats) -> tuple[float, Factors]:
        """The way out starts from the two-tap filter after which a spatial filter does best."""
        critical, _ = super().steepest(slopes)
        firs, filters = two_tap_filters(len(self._unchanged)), []
        floor = 0.01 * np.trace(self._mean) / len(self._mean) * np.eye(len(self._mean))
        totals = self._lagged(np.abs(slopes).sum(axis=0) / np.abs(slopes).sum())
        for descent in map(self._lagged, -slopes):
            solved = [
                eigh(filtered_covariance(descent, fir), filtered_covariance(totals, fir) + floor)
                for fir in firs
            ]
            best = int(np.argmax([np.abs(values).max() for values, _ in solved]))
            filters.append((self._extremes(solved[best][1]), firs[best] - self._unchanged))
        return critical, [np.array(factor) for factor in zip(*filters, strict=True)]

    def _lagged(self, weights: Floats) -> Floats:
        return summed_lagged_covariances(self._signals, weights, len(self._unchanged))

    def detector(self, factors: Factors, bias: Floats) -> Detector:
        level = np.mean(self._filtered(factors)[2] ** 2, axis=(2, 3)) @ self._signs
        return Detector(bias - level, powers=(self._powers(factors[0], factors[1] + self._unchanged),))
