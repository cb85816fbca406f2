"""CSP, CSSP and CSSSP, with log-variance and LDA (Dornhege et al., 2006, IEEE Trans. Biomed. Eng.)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..base import Examples, Fit
from ..epoching import Band
from ..form import Detector, Powers
from . import options
from .base import FILTER_ORDER, RATE, WINDOW, MovementDecoder, require_room
from .covariance import shrink, signal_basis
from .patterns import (
    common_patterns,
    filtered_covariance,
    lagged_covariances,
    one_against_rest,
    sparse_firs,
    with_delay,
)
from .validation import detector_outputs, tune

BAND = (7.0, 30.0)
SHRINKAGES = (0.0, 0.003, 0.01, 0.03, 0.1, 0.3)
SPARSITIES = (0.0, 0.01, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)
DELAYS = tuple(step / 100 for step in range(16))

Filters = tuple[Floats, Floats]


def log_variance_lda(spatial: Floats, fir: Floats, trials: Floats, labels: Ints) -> Detector:
    """Linear discriminant analysis, with equal class priors, of these filters' log-variances."""
    term = Powers(0, spatial, fir, np.zeros((1, len(fir))), log=True)
    features = term.features(spatial @ trials)
    # A trial in which the amplifier was silent must not decide the result.
    middle = np.median(features, axis=0)
    features = np.clip(features, middle - 5, middle + 5)
    means = np.array([features[labels == label].mean(axis=0) for label in range(labels.max() + 1)])
    residuals = features - means[labels]
    # Shrinkage that fades as trials accumulate: with few, the within-class covariance is near singular.
    within = shrink(residuals.T @ residuals / len(labels), len(fir) / (len(fir) + len(labels)))
    weights = np.linalg.solve(within + 1e-9 * np.eye(len(fir)), means.T).T
    bias = -0.5 * np.sum(weights * means, axis=1)
    return Detector(detector_outputs(bias), powers=(replace(term, weights=detector_outputs(weights)),))


class _PatternDecoder(MovementDecoder):
    band: options.Interval
    n_filters: int

    def _bands(self) -> tuple[Band, ...]:
        return (options.band("band", self.band, FILTER_ORDER),)

    def _filters(self, lagged: Floats, values: Sequence[float], n_filters: int) -> Iterator[Filters]:
        """Spatial and FIR filters, as `Powers` takes them, for each value of the tuned parameter."""
        raise NotImplementedError

    def _tune(self, examples: Examples, parameter: str, values: Sequence[float], n_lags: int) -> Fit:
        n_filters = options.count("n_filters", self.n_filters, 1, 32)
        trials = np.ascontiguousarray(examples.epochs[..., 0])
        require_room(n_lags, trials)
        basis = signal_basis(trials)
        signals = basis @ trials
        # With few channels, the classes would otherwise share filters.
        n_filters = min(n_filters, (len(basis) + 1) // 2)

        def train(mask: Bools, values: Sequence[float]) -> list[Detector]:
            seen, labels = signals[mask], examples.labels[mask]
            lagged = lagged_covariances(seen, labels, n_lags)
            return [
                log_variance_lda(spatial, fir, seen, labels).mix_channels(basis)
                for spatial, fir in self._filters(lagged, values, n_filters)
            ]

        return tune(train, examples, parameter, values, n_repeats=2)


def _class_filters(by_class: Floats, n_filters: int) -> Floats:
    return np.vstack([common_patterns(own, total, n_filters)[1] for own, total in one_against_rest(by_class)])


class CSP(_PatternDecoder):
    """Common spatial patterns: for each class, the filters w that maximise wᵀΣw / wᵀ(Σ + Σ_others)w.

    Parameters
    ----------
    band : the band-pass, in hertz
    n_filters : spatial filters for each class
    shrinkage : of the covariances toward uncorrelated channels, 0 (the paper) to 1; a list, or "auto"
    window : start and stop, in seconds after the cue
    rate : the sampling rate of X
    """

    def __init__(
        self,
        band: options.Interval = BAND,
        n_filters: int = 3,
        shrinkage: options.Tunable = "auto",
        window: options.Interval = WINDOW,
        rate: float = RATE,
    ) -> None:
        self.band = band
        self.n_filters = n_filters
        self.shrinkage = shrinkage
        self.window = window
        self.rate = rate

    def _fit(self, examples: Examples) -> Fit:
        return self._tune(
            examples, "shrinkage", options.candidates("shrinkage", self.shrinkage, SHRINKAGES, 0, 1), 1
        )

    def _filters(self, lagged: Floats, values: Sequence[float], n_filters: int) -> Iterator[Filters]:
        for shrinkage in values:
            spatial = _class_filters(shrink(lagged[:, 0], shrinkage), n_filters)
            yield spatial, np.ones((len(spatial), 1, 1))


class CSSP(_PatternDecoder):
    """Common spatio-spectral patterns: CSP of the channels stacked on their delayed copies.

    Each feature is log var(w₀ᵀx(t) + w₁ᵀx(t − delay)). The other parameters are those of `CSP`.

    Parameters
    ----------
    delay : in seconds, rounded to whole samples, where 0 is CSP; a list, or "auto" for 0 to 0.15
    shrinkage : one number
    """

    def __init__(
        self,
        band: options.Interval = BAND,
        n_filters: int = 3,
        delay: options.Tunable = "auto",
        shrinkage: float = 0.01,
        window: options.Interval = WINDOW,
        rate: float = RATE,
    ) -> None:
        self.band = band
        self.n_filters = n_filters
        self.delay = delay
        self.shrinkage = shrinkage
        self.window = window
        self.rate = rate

    def _fit(self, examples: Examples) -> Fit:
        rate = self._rate()
        fitting = [delay for delay in DELAYS if round(delay * rate) < examples.epochs.shape[2] // 2]
        lags = sorted(
            {round(delay * rate) for delay in options.candidates("delay", self.delay, fitting, 0, 1)}
        )
        return self._tune(examples, "delay", [lag / rate for lag in lags], lags[-1] + 1)

    def _filters(self, lagged: Floats, values: Sequence[float], n_filters: int) -> Iterator[Filters]:
        shrinkage = options.number("shrinkage", self.shrinkage, 0, 1)
        for lag in (round(delay * self._rate()) for delay in values):
            stacked = with_delay(lagged, lag) if lag else lagged[:, 0]
            filters = _class_filters(shrink(stacked, shrinkage), n_filters)
            parts = np.eye(lag + 1)[sorted({0, lag})]
            yield filters.reshape(-1, lagged.shape[-1]), np.tile(parts, (len(filters), 1, 1))


class CSSSP(_PatternDecoder):
    """Common sparse spectral spatial patterns: each class has an FIR filter b, learned with its patterns.

    b maximises max_w wᵀΣ(b)w / wᵀ(Σ(b) + Σ_others(b))w − C‖b‖₁ / n_taps, with its first tap fixed at 1.
    The other parameters are those of `CSP`.

    Parameters
    ----------
    sparsity : the paper's C, where a large one gives CSP; a list, or "auto" for the paper's eight values
    n_taps : the length of the FIR filters, in samples
    shrinkage : one number
    """

    def __init__(
        self,
        band: options.Interval = BAND,
        n_filters: int = 3,
        sparsity: options.Tunable = "auto",
        n_taps: int = 16,
        shrinkage: float = 0.01,
        window: options.Interval = WINDOW,
        rate: float = RATE,
    ) -> None:
        self.band = band
        self.n_filters = n_filters
        self.sparsity = sparsity
        self.n_taps = n_taps
        self.shrinkage = shrinkage
        self.window = window
        self.rate = rate

    def _fit(self, examples: Examples) -> Fit:
        sparsities = options.candidates("sparsity", self.sparsity, SPARSITIES, 0, 1e6)
        return self._tune(examples, "sparsity", sparsities, options.count("n_taps", self.n_taps, 2, 128))

    def _filters(self, lagged: Floats, values: Sequence[float], n_filters: int) -> Iterator[Filters]:
        classes = one_against_rest(shrink(lagged, options.number("shrinkage", self.shrinkage, 0, 1)))
        for firs in zip(*(sparse_firs(own, total, values) for own, total in classes), strict=True):
            spatial = [
                common_patterns(filtered_covariance(own, fir), filtered_covariance(total, fir), n_filters)[1]
                for (own, total), fir in zip(classes, firs, strict=True)
            ]
            yield np.vstack(spatial), np.repeat(firs, n_filters, axis=0)[:, None]
