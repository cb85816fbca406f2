"""What the P300 decoders share: their options, the choice among candidates, and the scale of the output."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from ..arrays import Floats, Ints
from ..base import Curve, Decoder, Examples, Fit, Task, Tuning
from ..epoching import MAX_EPOCH_SECONDS, Band, Epoching
from ..errors import BcidError
from ..form import Detector, Pairs
from . import options
from .flashes import Flashes
from .metrics import auc, summed_auc, symbol_accuracy
from .rounds import find_selections


class Judge:
    """Rates candidates `(n_sets, n_candidates, n_channels, n_times)` by their out-of-fold scores."""

    def __init__(self, flashes: Flashes, repetitions: int | None = None) -> None:
        self._flashes, self._repetitions = flashes, repetitions
        self.n_targets = int(flashes.labels.sum())
        self._selections = find_selections(flashes.examples) if repetitions else []
        figure = "accuracy" if self._selections else "AUC"
        self.metric = f"{figure} at {repetitions} repetitions" if repetitions else "AUC"

    def rate(self, candidates: Floats) -> Floats:
        scores, labels = self._flashes.held_out(candidates), self._flashes.labels
        single = auc(scores, labels)
        if self._repetitions is None:
            return single
        if self._selections:
            summed = symbol_accuracy(scores, self._selections, self._repetitions)
        else:
            summed = summed_auc(scores, labels, self._repetitions)
        # Short calibrations often spell every letter right; the AUC breaks such ties.
        return summed - 1e-6 * (1 - single) * (summed > 0)

    def curve(self, parameter: str, values: Floats | Ints, ratings: Floats, chosen: int) -> Curve:
        tried = tuple(map(float, values))
        return Curve(parameter, self.metric, tried, tuple(map(float, ratings)), tried[chosen])

    def choose(
        self, parameter: str, values: Floats | Ints, candidates: Floats, doubts: Floats | float = 0
    ) -> tuple[Floats, Tuning]:
        """The best candidate's weights for each set; of equals, the first.

        Few targets give noisy ratings, so each is lowered by its prior `doubts` over the number of targets.
        """
        ratings = self.rate(candidates)
        best = int((ratings - doubts / self.n_targets).argmax())
        curve = self.curve(parameter, values, ratings, best)
        return candidates[:, best], Tuning({parameter: curve.chosen}, (curve,))


@dataclass(kw_only=True, eq=False, repr=False)
class EvokedDecoder(Decoder):
    """A linear detector of the response to a flash, whose output is about the log-odds of a target.

    Parameters
    ----------
    band : the causal band-pass, in hertz; from 0, a low-pass
    window : the epoch, in seconds after the flash
    epoch_rate : samples a second within the epoch
    repetitions : choose hyperparameters for the accuracy after this many repetitions, instead of the AUC
    """

    task: ClassVar[Task] = "speller"

    band: tuple[float, float] = (1.0, 15.0)
    window: tuple[float, float] = (0.0, 0.8)
    epoch_rate: float = 32.0
    repetitions: int | None = None

    def epoching(self, rate: float) -> Epoching:
        band = Band(*options.interval("band", self.band, "hertz"))
        start, stop = (
            options.number("window", edge, -MAX_EPOCH_SECONDS, MAX_EPOCH_SECONDS)
            for edge in options.interval("window", self.window, "seconds")
        )
        epoch_rate = options.number("epoch_rate", self.epoch_rate, 1, 1000)
        return Epoching.between((band,), start, stop, min(epoch_rate, rate))

    def _times(self, n_times: int) -> Floats:
        """The times of an epoch's samples, which are taken to fill `window`."""
        return np.linspace(*options.interval("window", self.window, "seconds"), n_times, endpoint=False)

    def _prepare(self, examples: Examples) -> Flashes:
        return Flashes(examples)

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        """Weights `(n_sets, n_channels, n_times)` at the hyperparameters chosen, on any scale."""
        raise NotImplementedError

    def _fit(self, examples: Examples) -> Fit:
        self.epoching(np.inf)  # checks the options
        if examples.epochs.ndim != 3:
            raise BcidError(f"X has shape {examples.epochs.shape}; expected (n_trials, n_channels, n_times).")
        flashes = self._prepare(examples)
        judge = Judge(flashes, options.optional_count("repetitions", self.repetitions))
        weights, tuning = self._learn(flashes, judge)
        scores = flashes.held_out(weights[:, None])[0]
        slope, offset = log_odds_line(scores, flashes.labels)
        final, bias = flashes.for_raw(weights[-1])
        detector = Detector(np.array([slope * bias + offset]), (Pairs.from_dense(slope * final),))
        examples.progress(1.0)
        return Fit(detector, (slope * scores + offset)[:, None], tuning)


def log_odds_line(scores: Floats, labels: Ints) -> tuple[float, float]:
    """The rising line that turns scores into log-odds (Platt 1999)."""
    counts = np.bincount(labels)
    # Labels a little short of certain keep the slope finite when the classes are separable.
    truth = np.where(labels, (counts[1] + 1) / (counts[1] + 2), 1 / (counts[0] + 2))
    # One artifact must not flatten the line.
    middle, spread = np.median(scores), np.ptp(np.quantile(scores, [0.02, 0.98])) or 1.0
    design = np.column_stack([np.clip((scores - middle) / spread, -1.5, 1.5), np.ones(len(scores))])

    def loss(line: Floats) -> tuple[float, Floats]:
        odds = design @ line
        return np.mean(np.logaddexp(0, odds) - truth * odds), (expit(odds) - truth) @ design / len(odds)

    bounds = [(0.01, None), (None, None)]
    slope, offset = minimize(loss, [1.0, 0.0], jac=True, bounds=bounds, tol=1e-12).x
    return float(slope / spread), float(offset - slope * middle / spread)
