"""Continuous control: smoothed class probabilities at a set rate, and commands from them."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..base import class_probabilities
from ..errors import BcidError
from .events import Command, Control, Event
from .pipeline import Pipeline

REST = "rest"  # the class that gives no command


@dataclass(frozen=True)
class ControlSettings:
    rate: float = 16.0  # outputs a second
    window: float = 2.0  # seconds of EEG behind each; a model with temporal filters keeps its own length
    smoothing: float = 0.5  # the time constant, in seconds
    threshold: float = 0.8
    dwell: float = 0.5  # seconds above the threshold that make a command

    def __post_init__(self) -> None:
        limits = {"rate": (0.1, 100), "window": (0.25, 20), "smoothing": (0, 60), "threshold": (0.5, 1)}
        for name, (low, high) in {**limits, "dwell": (0, 60)}.items():
            if not low <= getattr(self, name) <= high:
                raise BcidError(
                    f"Continuous control's {name} is {getattr(self, name)}; give {low} to {high}."
                )


class Recentring:
    """Follows slow drift without labels, by keeping the mean output where it was in calibration.

    It assumes that, over `seconds`, the classes come up about as often as they did then.
    """

    def __init__(self, calibrated: Floats, seconds: float | None) -> None:
        if seconds is not None and not seconds > 0:
            raise BcidError(f"The re-centring time is {seconds}; give seconds above 0, such as 120.")
        self._calibrated, self._seconds = calibrated, seconds
        self._drift = np.zeros_like(calibrated)
        self._time: float | None = None

    def __call__(self, time: float, outputs: Floats) -> Floats:
        if self._seconds is None:
            return outputs
        centred: Floats = outputs - self._drift
        elapsed = 0.0 if self._time is None else max(time - self._time, 0)
        # After a pause, one output must not stand for all the time that passed.
        self._drift += min(elapsed / self._seconds, 0.1) * (centred - self._calibrated)
        self._time = time
        return centred


class Controller:
    def __init__(self, pipeline: Pipeline, settings: ControlSettings, recentring: Recentring) -> None:
        if pipeline.task != "cue":
            raise BcidError("Continuous control needs a movement model, and this is a speller's.")
        self._classes, self._settings, self._recentring = pipeline.classes, settings, recentring
        epoching, detector = pipeline.epoching, pipeline.detector
        taps = max((term.fir.shape[2] for term in detector.powers), default=1)
        shortened = min(epoching.n_times, max(round(settings.window * epoching.rate), 2 * taps))
        n_times = epoching.n_times if detector.pairs else shortened
        self.offsets: Floats = np.arange(1 - n_times, 1) / epoching.rate
        self._even = np.full(len(self._classes), 1 / len(self._classes))
        self._step = -math.expm1(-1 / (settings.rate * settings.smoothing)) if settings.smoothing else 1.0
        self.restart(math.inf)

    def restart(self, time: float) -> None:
        """Begin again, with the EEG that starts at `time`."""
        self._start, self._ticks = time - float(self.offsets[0]), 0
        self._smoothed: Floats = self._even
        self._leader, self._held = -1, 0

    @property
    def next_time(self) -> float:
        return self._start + self._ticks / self._settings.rate

    def take_due(self, horizon: float) -> list[float]:
        """The times of the outputs that can now be computed."""
        times = []
        while self.next_time < horizon:
            times.append(self.next_time)
            self._ticks += 1
        return times

    def update(self, time: float, outputs: Floats | str) -> list[Event]:
        """Take a window's outputs, or the cause for which it was set aside."""
        settings, reason = self._settings, outputs if isinstance(outputs, str) else None
        now = self._even if isinstance(outputs, str) else class_probabilities(self._recentring(time, outputs))
        self._smoothed = self._smoothed + self._step * (now - self._smoothed)
        events: list[Event] = [
            Control(time, dict(zip(self._classes, self._smoothed.tolist(), strict=True)), reason)
        ]
        best = int(self._smoothed.argmax())
        leader = best if self._smoothed[best] >= settings.threshold and not reason else -1
        self._held = self._held + 1 if leader == self._leader else 0
        self._leader = leader
        if (
            leader >= 0
            and self._held == math.ceil(settings.dwell * settings.rate)
            and self._classes[best] != REST
        ):
            events.append(Command(time, self._classes[best], float(self._smoothed[best])))
        return events
