"""The default for cue recordings: an average of tangent-space fits, each reduced to a few spatial filters."""

from functools import partial
from math import ceil, comb

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bools, Floats
from ..base import Examples, Fit, Progress
from ..epoching import Band
from . import options
from .averaging import WEIGHTS, averaged_outputs, combine_orders, member_weights
from .base import FILTER_ORDER, RATE, WINDOW, MovementDecoder
from .bilinear_fit import STRENGTHS, tune_term
from .bilinear_terms import first_order_term
from .covariance import channel_scales, tamed_band
from .slow import SHORT_TRIAL_SECONDS, SLOW_BAND, slow_basis
from .tangent_fit import TangentSpace
from .validation import Validated, calibrated_fit, held_out_outputs, training_masks, weighted_sum

BANDS = ((8.0, 30.0), (8.0, 14.0), (14.0, 30.0))

# The FC, C and CP rows above the ears, in metres in MNI space.
_STRIP_BACK, _STRIP_FRONT, _STRIP_BOTTOM = -0.06, 0.035, 0.01
_FEWEST_IN_STRIP = 4
_SPATIAL_LENGTH, _TEMPORAL_LENGTH = 0.02, 0.05


def channel_sets(positions: Floats, alive: Bools) -> list[Bools]:
    """All channels; and those over the sensorimotor cortex, if they are enough and not nearly all."""
    _, front, up = positions.T
    strip = alive & (front > _STRIP_BACK) & (front < _STRIP_FRONT) & (up > _STRIP_BOTTOM)
    return [alive, strip] if _FEWEST_IN_STRIP <= strip.sum() <= 0.8 * alive.sum() else [alive]


class TangentFilters(MovementDecoder):
    """Σₖ gₖ log var(wₖᵀX), where the filters wₖ are the leading eigenvectors of tangent-space weights.

    There is one such member for each band and each set of channels: all of them, and those over the
    sensorimotor cortex. The members are averaged. A slow-potential term, as in `BDCA`, joins them as far
    as cross-validation supports it.

    Parameters
    ----------
    bands : in hertz
    n_filters : for each member and pair of classes; "auto" is 5 for two classes, and fewer for more
    shrinkage : of each trial's covariance toward uncorrelated channels, 0 to 1; "auto" is 1.5 / n_trials
    slow_potential : when to try that term: "always", "never", or "auto" for trials of 1 s or less. In long
        trials it mostly finds eye movements, and it ties the model to the cue, unlike band power.
    positions : `(n_channels, 3)` in metres in MNI space, NaN where unknown; `None` uses all channels only
    window : start and stop, in seconds after the cue
    rate : the sampling rate of X
    """

    def __init__(
        self,
        bands: options.Intervals = BANDS,
        n_filters: int | str = "auto",
        shrinkage: float | str = "auto",
        slow_potential: str = "auto",
        positions: ArrayLike | None = None,
        window: options.Interval = WINDOW,
        rate: float = RATE,
    ) -> None:
        self.bands = bands
        self.n_filters = n_filters
        self.shrinkage = shrinkage
        self.slow_potential = slow_potential
        self.positions = positions
        self.window = window
        self.rate = rate

    def _power_bands(self) -> tuple[Band, ...]:
        return options.bands("bands", self.bands, FILTER_ORDER)

    def _bands(self) -> tuple[Band, ...]:
        if options.choice("slow_potential", self.slow_potential, ("auto", "always", "never")) == "never":
            return self._power_bands()
        return (*self._power_bands(), Band(*SLOW_BAND, FILTER_ORDER))

    def _fit(self, examples: Examples) -> Fit:
        positions = options.positions(self.positions, examples.epochs.shape[1])
        masks = training_masks(examples.labels, n_repeats=2)
        is_short = examples.epochs.shape[2] <= SHORT_TRIAL_SECONDS * self._rate()
        if self.slow_potential == "never" or (self.slow_potential == "auto" and not is_short):
            return calibrated_fit(self._power(examples, positions, masks, examples.progress), examples.labels)
        power = self._power(examples, positions, masks, lambda done: examples.progress(done / 2))
        slow = self._slow(examples, positions, masks, lambda done: examples.progress((1 + done) / 2))
        return combine_orders(slow, power, examples.labels, WEIGHTS)

    def _power(self, examples: Examples, positions: Floats, masks: Bools, progress: Progress) -> Validated:
        epochs, labels = examples.epochs, examples.labels
        n_pairs = comb(int(labels.max()) + 1, 2)
        n_filters = options.count(
            "n_filters", options.or_auto(self.n_filters, min(5, ceil(9 / n_pairs))), 1, 64
        )
        shrinkage = options.number("shrinkage", options.or_auto(self.shrinkage, 1.5 / len(labels)), 0, 1)
        members = [
            TangentSpace.of(epochs, band, channels, shrinkage)
            for band in range(len(self._power_bands()))
            for channels in channel_sets(positions, channel_scales(epochs[..., band]) > 0)
        ]
        outputs = held_out_outputs(
            lambda mask: [member.fit(labels, mask, n_filters) for member in members], epochs, masks, progress
        )
        everything = np.ones(len(labels), dtype=bool)
        detector = weighted_sum(
            [member.fit(labels, everything, n_filters) for member in members],
            member_weights(outputs, labels, everything).tolist(),
        )
        return Validated(detector, averaged_outputs(outputs, labels, masks), ())

    def _slow(self, examples: Examples, positions: Floats, masks: Bools, progress: Progress) -> Validated:
        bands, rate = self._bands(), self._rate()
        trials = tamed_band(examples.epochs, -1)
        cosines = slow_basis(trials, bands[-1], rate)
        make_term = partial(
            first_order_term,
            trials,
            len(bands) - 1,
            cosines,
            rate,
            positions,
            1,
            _SPATIAL_LENGTH,
            _TEMPORAL_LENGTH,
        )
        return tune_term(make_term, ("strength", STRENGTHS), {}, examples.labels, masks, 0, progress)
