"""All that the engine needs from a calibration."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, check_array
from ..base import Task
from ..epoching import Epoching
from ..errors import BcidError
from ..form import Detector
from .evidence import EvidenceModel

_PEAK = 12.0  # times a signal's size in calibration


@dataclass(frozen=True, eq=False)
class Baseline:
    """What the EEG looked like in calibration: the yardstick for artifacts and bad electrodes."""

    levels: Floats  # (2, n_channels): each channel's usual swing and spread
    covariance: Floats  # (n_channels, n_channels), band-passed
    scales: Floats  # (rank,): the usual size of each spatially filtered signal
    outputs: Floats  # (n_outputs,): the detector's mean output
    guards: Floats | None = None  # (n, n_channels): spatial filters whose output passes 1 in a blink

    def repair(self, bad: Bools) -> Floats:
        """The matrix that replaces the bad channels by their regression on the others."""
        size = np.sqrt(np.maximum(np.diag(self.covariance), 1e-30))
        correlation = self.covariance / np.outer(size, size)
        good = ~bad
        ridge = correlation[np.ix_(good, good)] + 1e-3 * np.eye(good.sum())
        weights = np.linalg.lstsq(ridge, correlation[np.ix_(good, bad)], rcond=None)[0].T
        mixing: Floats = np.diag(good.astype(float))
        mixing[np.ix_(bad, good)] = weights * size[bad, None] / size[good]
        return mixing


@dataclass(frozen=True, eq=False)
class Pipeline:
    """A speller has `evidence`; a decoder of cues has `classes`."""

    channels: tuple[str, ...]
    epoching: Epoching
    detector: Detector
    baseline: Baseline
    evidence: EvidenceModel | None = None
    classes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        detector, n_channels = self.detector, len(self.channels)
        n_outputs = len(self.classes) if len(self.classes) > 2 else 1
        fits = (
            detector.n_channels == n_channels
            and len(detector.bias) == n_outputs
            and (len(self.classes) >= 2 if self.evidence is None else not self.classes)
            and all(0 <= term.band < len(self.epoching.bands) for term in detector.terms)
            and all(term.temporal.shape[2] == self.epoching.n_times for term in detector.pairs)
            and all(term.fir.shape[2] < self.epoching.n_times for term in detector.powers)
        )
        if not fits:
            raise BcidError("The model's filters do not fit its channels, classes or epochs.")
        check_array("The channel levels", self.baseline.levels, (2, n_channels))
        check_array("The covariance", self.baseline.covariance, (n_channels, n_channels))
        check_array("The signal scales", self.baseline.scales, (detector.rank,))
        check_array("The mean outputs", self.baseline.outputs, (n_outputs,))
        if self.baseline.guards is not None:
            check_array("The guards", self.baseline.guards, (None, n_channels))
        if min(self.baseline.levels.min(), self.baseline.scales.min()) <= 0:
            raise BcidError("The model's signal levels must be above zero.")

    @cached_property
    def peak_limits(self) -> Floats:
        """`(n_signals, 1)`: the size at which a signal, or one of the guards after them, spoils a flash."""
        guards = 0 if self.baseline.guards is None else len(self.baseline.guards)
        return np.concatenate([_PEAK * self.baseline.scales, np.ones(guards)])[:, None]

    @property
    def task(self) -> Task:
        return "cue" if self.evidence is None else "speller"
