"""What the movement decoders share: a window, frequency bands and a sampling rate."""

from typing import ClassVar

import numpy as np

from ..arrays import Floats
from ..base import Decoder, Task
from ..epoching import Band, Epoching
from ..errors import BcidError
from . import options

WINDOW = (0.5, 3.5)
RATE = 100.0
FILTER_ORDER = 4

_LOWEST_EPOCH_RATE = 100.0
_FEWEST_SAMPLES = 8


def require_room(n_taps: int, trials: Floats) -> None:
    """An FIR filter has to leave half of a trial for the variance."""
    if 2 * n_taps > trials.shape[-1]:
        raise BcidError(
            f"A filter over {n_taps} samples is too long for trials of {trials.shape[-1]}. "
            "Use a longer window, or a shorter filter."
        )


class MovementDecoder(Decoder):
    """A decoder of cued trials that looks at one or more frequency bands.

    X is either raw trials `(n_trials, n_channels, n_times)` sampled at `rate`, each of which is filtered
    by itself and used whole, or band-passed epochs `(n_trials, n_channels, n_times, n_bands)` as the
    engine cuts them for `epoching`.
    """

    task: ClassVar[Task] = "cue"
    rate: float
    window: options.Interval

    def _bands(self) -> tuple[Band, ...]:
        raise NotImplementedError

    def _rate(self) -> float:
        return options.number("rate", self.rate, 1, 20_000)

    def epoching(self, rate: float) -> Epoching:
        bands = self._bands()
        for band in bands:
            band.sections(rate)  # refuses a band past the Nyquist frequency
        # Every step-th sample is enough: the band-pass has removed what would alias.
        step = max(1, int(rate / max(_LOWEST_EPOCH_RATE, 3 * max(band.high for band in bands))))
        return Epoching.between(bands, *options.window(self.window), rate / step)

    def _banded(self, epochs: Floats) -> Floats:
        bands, rate = self._bands(), self._rate()
        options.window(self.window)
        if epochs.shape[2] < _FEWEST_SAMPLES:
            raise BcidError(
                f"Trials of {epochs.shape[2]} samples are too short; this decoder needs {_FEWEST_SAMPLES} "
                "or more. Use a longer window."
            )
        epochs = epochs.astype(float, copy=False)
        if epochs.ndim == 3:
            return np.stack([band.filter_trials(epochs, rate) for band in bands], axis=-1)
        if epochs.shape[3] != len(bands):
            raise BcidError(
                f"X has {epochs.shape[3]} bands on its last axis; expected {len(bands)}: "
                f"{', '.join(map(str, bands))}. Pass those, or raw trials with three axes."
            )
        return epochs
