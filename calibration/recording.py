"""Recorded EEG, as every reader returns it."""

from dataclasses import dataclass

from ..decoders.arrays import Floats
from ..decoders.markers import Marker


@dataclass(frozen=True, eq=False)
class Recording:
    """Continuous EEG in microvolts, with markers.

    `stamps` are as recorded, with their jitter, gaps and jumps, and `samples` may hold NaNs: the engine
    deals with both, as it does live. Markers are in order and on the same clock. Those that could be
    translated are in bcid's vocabulary; the rest keep their text.
    """

    samples: Floats  # (n_samples, n_channels), EEG only
    stamps: Floats  # (n_samples,), seconds
    rate: float  # nominal
    channels: tuple[str, ...]
    markers: tuple[Marker, ...] = ()
    name: str = "the recording"
    notes: tuple[str, ...] = ()  # what the reader assumed or left out, for the user to see


@dataclass(frozen=True, eq=False)
class TrialSet:
    """Pre-cut, unfiltered trials in microvolts, as an MNE epochs file holds them."""

    trials: Floats  # (n_trials, n_channels, n_times)
    start: float  # the first sample, in seconds after the event
    rate: float
    channels: tuple[str, ...]
    labels: tuple[str | None, ...]  # words without spaces; None where the class is not known
    onsets: Floats  # (n_trials,), seconds
    name: str = "the trials"
    notes: tuple[str, ...] = ()
