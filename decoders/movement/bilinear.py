"""BDCA and SOBDA (Christoforou, Haralick, Sajda and Parra 2010, J. Mach. Learn. Res.)."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..base import Examples, Fit, Progress
from ..epoching import Band
from . import options
from .averaging import WEIGHTS, combine_orders
from .base import FILTER_ORDER, RATE, WINDOW, MovementDecoder, require_room
from .bilinear_fit import STRENGTHS, tune_term
from .bilinear_terms import SecondOrder, SpectralSecondOrder, Term, first_order_term
from .covariance import tamed_band
from .priors import spatial_coordinates
from .slow import SLOW_BAND, slow_basis
from .validation import Validated, calibrated_fit, training_masks

BAND = (10.0, 33.0)
POWER_STRENGTHS = (0.001, 0.01, 0.03, 0.1, 0.2, 0.35, 0.6)
SPATIAL_LENGTHS = (0.01, 0.02, 0.03)
TEMPORAL_LENGTHS = (0.025, 0.05, 0.1)


class _BilinearDecoder(MovementDecoder):
    rank: int
    slow_band: options.Interval
    strength: options.Tunable
    spatial_length: options.Tunable
    temporal_length: options.Tunable
    n_restarts: int
    positions: ArrayLike | None

    def _slow_band(self) -> Band:
        return options.band("slow_band", self.slow_band, FILTER_ORDER)

    def _spatial_lengths(self, n_channels: int) -> Sequence[float]:
        lengths = options.candidates("spatial_length", self.spatial_length, SPATIAL_LENGTHS, 1e-4, 1)
        n_placed = np.isfinite(options.positions(self.positions, n_channels)).all(axis=1).sum()
        return lengths if n_placed > 1 else lengths[:1]

    def _first_order(self, examples: Examples, progress: Progress) -> Validated:
        trials, rate = tamed_band(examples.epochs, 0), self._rate()
        rank = options.count("rank", self.rank, 1, 32)
        band, positions = self._slow_band(), options.positions(self.positions, trials.shape[1])
        return tune_term(
            partial(first_order_term, trials, 0, slow_basis(trials, band, rate), rate, positions, rank),
            ("strength", options.candidates("strength", self.strength, STRENGTHS, 1e-6, 1)),
            {
                "spatial_length": self._spatial_lengths(trials.shape[1]),
                "temporal_length": options.candidates(
                    "temporal_length", self.temporal_length, TEMPORAL_LENGTHS, 1e-4, 10
                ),
            },
            examples.labels,
            training_masks(examples.labels, n_repeats=2),
            options.count("n_restarts", self.n_restarts, 0, 100),
            progress,
        )


class BDCA(_BilinearDecoder):
    """Bilinear discriminant component analysis: the logistic model trace(UᵀXV) + b, with Matérn priors.

    Parameters
    ----------
    rank : R, the number of pairs of a spatial and a temporal filter
    slow_band : the band of X, in hertz
    strength : the prior's 1/σ², as a share of the least that leaves the filters zero; a list, or "auto"
    spatial_length, temporal_length : the priors' length scales in metres and seconds; lists, or "auto"
    n_restarts : random starts of the final fit, besides the one along the steepest descent
    positions : `(n_channels, 3)` in metres. Electrodes without one (NaN, or `None` for all) are
        independent under the prior, which makes it a ridge penalty.
    window : start and stop, in seconds after the cue
    rate : the sampling rate of X
    """

    def __init__(
        self,
        rank: int = 1,
        slow_band: options.Interval = SLOW_BAND,
        strength: options.Tunable = "auto",
        spatial_length: options.Tunable = "auto",
        temporal_length: options.Tunable = "auto",
        n_restarts: int = 3,
        positions: ArrayLike | None = None,
        window: options.Interval = WINDOW,
        rate: float = RATE,
    ) -> None:
        self.rank = rank
        self.slow_band = slow_band
        self.strength = strength
        self.spatial_length = spatial_length
        self.temporal_length = temporal_length
        self.n_restarts = n_restarts
        self.positions = positions
        self.window = window
        self.rate = rate

    def _bands(self) -> tuple[Band, ...]:
        return (self._slow_band(),)

    def _fit(self, examples: Examples) -> Fit:
        return calibrated_fit(self._first_order(examples, examples.progress), examples.labels)


class SOBDA(_BilinearDecoder):
    """Second-order bilinear discriminant analysis: C trace(UᵀXV) + (1 − C) trace(ΛAᵀXBBᵀXᵀA) + b.

    The two terms are fitted apart and calibrated, then C is chosen on their held-out outputs. The
    parameters of the first term are those of `BDCA`.

    Parameters
    ----------
    power_rank : K, the number of spatial filters in A, whose powers count as +, −, +, …
    band : the band-pass in B, in hertz
    spectral_filter : "fixed" for the band-pass alone, "learned" to follow it with an FIR filter
    n_taps : the length of that filter, in samples
    weight : C, from 0 (band power alone) to 1 (`BDCA`); a list, or "auto"
    power_strength : as `strength`, for A
    power_whitening : A's prior is on the channels times Σ^(−this); 0 is the paper's, 0.5 full whitening
    """

    def __init__(
        self,
        rank: int = 1,
        power_rank: int = 2,
        slow_band: options.Interval = SLOW_BAND,
        band: options.Interval = BAND,
        spectral_filter: str = "fixed",
        n_taps: int = 16,
        weight: options.Tunable = "auto",
        strength: options.Tunable = "auto",
        power_strength: options.Tunable = "auto",
        power_whitening: float = 0.5,
        spatial_length: options.Tunable = "auto",
        temporal_length: options.Tunable = "auto",
        n_restarts: int = 3,
        positions: ArrayLike | None = None,
        window: options.Interval = WINDOW,
        rate: float = RATE,
    ) -> None:
        self.rank = rank
        self.power_rank = power_rank
        self.slow_band = slow_band
        self.band = band
        self.spectral_filter = spectral_filter
        self.n_taps = n_taps
        self.weight = weight
        self.strength = strength
        self.power_strength = power_strength
        self.power_whitening = power_whitening
        self.spatial_length = spatial_length
        self.temporal_length = temporal_length
        self.n_restarts = n_restarts
        self.positions = positions
        self.window = window
        self.rate = rate

    def _bands(self) -> tuple[Band, ...]:
        return self._slow_band(), options.band("band", self.band, FILTER_ORDER)

    def _second_order(self, examples: Examples, progress: Progress) -> Validated:
        trials = tamed_band(examples.epochs, 1)
        rank = options.count("power_rank", self.power_rank, 1, 32)
        n_taps = options.count("n_taps", self.n_taps, 2, 128)
        whitening = options.number("power_whitening", self.power_whitening, 0, 0.5)
        positions = options.positions(self.positions, trials.shape[1])
        learned = options.choice("spectral_filter", self.spectral_filter, ("fixed", "learned")) == "learned"
        if learned:
            require_room(n_taps, trials)

        def make_term(length: float) -> Term:
            space = spatial_coordinates(trials, positions, length, whitening)
            if learned:
                return SpectralSecondOrder(trials, 1, space, rank, n_taps)
            return SecondOrder(trials, 1, space, rank)

        return tune_term(
            make_term,
            (
                "power_strength",
                options.candidates("power_strength", self.power_strength, POWER_STRENGTHS, 1e-6, 1),
            ),
            {"power_spatial_length": self._spatial_lengths(trials.shape[1])},
            examples.labels,
            training_masks(examples.labels, n_repeats=2),
            options.count("n_restarts", self.n_restarts, 0, 100),
            progress,
        )

    def _fit(self, examples: Examples) -> Fit:
        weights = options.candidates("weight", self.weight, WEIGHTS, 0, 1)
        second = self._second_order(examples, lambda done: examples.progress(done / 2))
        first = self._first_order(examples, lambda done: examples.progress((1 + done) / 2))
        return combine_orders(first, second, examples.labels, weights)
