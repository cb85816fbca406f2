"""Which frequency bands and which stretch of time a decoder looks at."""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, signal

from .arrays import Floats
from .errors import BcidError

MAX_EPOCH_SECONDS = 20.0


@dataclass(frozen=True)
class Band:
    """A Butterworth band-pass in hertz; with `low=0`, a low-pass."""

    low: float
    high: float
    order: int = 2

    def __post_init__(self) -> None:
        if not 0 <= self.low < self.high < np.inf or not 1 <= self.order <= 10:
            raise BcidError(
                f"The band {self} of order {self.order} is not valid; "
                "give 0 <= low < high in hertz, and an order from 1 to 10."
            )

    def __str__(self) -> str:
        return f"{self.low:g}-{self.high:g} Hz"

    def sections(self, rate: float) -> Floats:
        """The filter's second-order sections at this sampling rate."""
        if self.high >= rate / 2:
            raise BcidError(
                f"The band {self} reaches past the Nyquist frequency, {rate / 2:g} Hz for EEG sampled "
                f"at {rate:g} Hz. Choose a band below that, or sample faster."
            )
        edges, kind = ((self.low, self.high), "bandpass") if self.low else (self.high, "lowpass")
        return np.asarray(signal.butter(self.order, edges, kind, fs=rate, output="sos"))

    def filter_trials(self, trials: Floats, rate: float) -> Floats:
        """Filter pre-cut trials, each by itself, forwards and backwards: they have no past to start from."""
        padding = min(trials.shape[-1] - 1, round(rate))
        return np.asarray(signal.sosfiltfilt(self.sections(rate), trials, padlen=padding))


@dataclass(frozen=True)
class Epoching:
    """`n_times` samples at `rate` hertz from `start` seconds after the marker, in each of `bands`."""

    bands: tuple[Band, ...]
    start: float
    n_times: int
    rate: float

    def __post_init__(self) -> None:
        valid = self.bands and self.n_times >= 2 and 0 < self.rate <= 20_000
        if not (valid and self.start >= -MAX_EPOCH_SECONDS and self.stop <= MAX_EPOCH_SECONDS):
            raise BcidError(
                f"An epoch of {self.n_times} samples at {self.rate:g} Hz from {self.start:g} s is not valid; "
                f"it needs a band and two samples or more, within {MAX_EPOCH_SECONDS:g} s of its marker."
            )

    @classmethod
    def between(cls, bands: tuple[Band, ...], start: float, stop: float, rate: float) -> "Epoching":
        """The epoch from `start` up to, and without, `stop`."""
        return cls(bands, start, int(np.ceil((stop - start) * rate - 1e-6)), rate)

    @property
    def stop(self) -> float:
        """The time of the last sample, in seconds after the marker."""
        return self.start + (self.n_times - 1) / self.rate

    @property
    def times(self) -> Floats:
        return self.start + np.arange(self.n_times) / self.rate

    def filter_trials(self, trials: Floats, start: float, rate: float) -> Floats:
        """Epochs `(n_trials, n_channels, n_times, n_bands)` from pre-cut trials that begin at `start`."""
        times = start + np.arange(trials.shape[-1]) / rate
        if times[0] > self.start + 0.5 / rate or times[-1] < self.stop - 0.5 / rate:
            raise BcidError(
                f"The trials span {times[0]:.3f} to {times[-1]:.3f} s, and the decoder needs "
                f"{self.start:.3f} to {self.stop:.3f} s. Cut longer trials."
            )
        banded = np.stack([band.filter_trials(trials, rate) for band in self.bands], axis=-1)
        if len(times) == self.n_times and rate == self.rate:
            return banded
        return np.asarray(
            interpolate.make_interp_spline(times, banded, min(3, len(times) - 1), axis=2)(self.times)
        )
