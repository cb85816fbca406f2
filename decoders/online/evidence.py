"""From flash scores to an honest probability for each symbol.

If the person attends to symbol k, the flashes that hold k score higher than the rest by some amount δ.
Neither δ nor the level and spread of the scores are taken on trust from calibration, since all three
change from one sitting to the next: the level is estimated within the selection, the spread is blended
with the selection's own, and δ is integrated over. One more hypothesis, likelier beforehand than all
symbols together, is that the person attends to nothing.
"""

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from ..arrays import Floats
from ..errors import BcidError
from ..markers import MAX_SYMBOLS

_CLIP = 2.5  # standard deviations beyond either class mean: no single flash can weigh more
_SPREAD_FLASHES = 20  # calibration's spread counts as this many flashes
_DRIFT = 0.3  # how far δ may be from its calibrated value, as a share of it
_NOTHING = 3.0  # prior odds of attending to nothing
_FEWEST_FLASHES = 2  # of the leading symbol, before a selection may stop early
_OVERFLOW = 20.0  # well short of where exp(z²) does
_LEAST_PRIOR = 0.02  # of an even share, so that every symbol stays reachable


@dataclass(frozen=True)
class EvidenceModel:
    """The distribution of flash scores, from held-out flashes."""

    level: float  # of non-target scores
    spread: float  # their standard deviation
    separation: float  # δ, in standard deviations
    separation_error: float
    inflation: float  # how much more sums of scores vary than sums of independent ones would

    def __post_init__(self) -> None:
        positive = (self.spread, self.separation, self.separation_error, self.inflation)
        if not (math.isfinite(self.level) and all(1e-30 < value < 1e30 for value in positive)):
            raise BcidError("The model's evidence calibration is not valid.")

    def standardise(self, score: float) -> float:
        return min(max((score - self.level) / self.spread, -_CLIP), self.separation + _CLIP)


class Tally:
    """The evidence of one selection, summed for each symbol, whatever the flash pattern."""

    def __init__(self, model: EvidenceModel) -> None:
        self._model = model
        self._index: dict[str, int] = {}
        # For each symbol, its flashes and the sum of their scores; quick to add to, and for NumPy to read.
        self._counts, self._sums = array("d"), array("d")
        self._weights: Mapping[str, float] = {}
        self._shares: Floats | None = None
        self._n, self._sum, self._squares = 0, 0.0, 0.0
        self._set_aside = 0
        self.symbols: list[str] = []

    def set_prior(self, weights: Mapping[str, float]) -> None:
        """Weights in any scale. A symbol that has none gets the smallest share allowed."""
        self._weights, self._shares = weights, None
        self._meet(tuple(weights))

    def _meet(self, symbols: Sequence[str]) -> None:
        if new := [symbol for symbol in symbols if symbol not in self._index]:
            if len(self.symbols) + len(new) > MAX_SYMBOLS:
                raise BcidError(f"it has more than {MAX_SYMBOLS} symbols")
            self._index |= {symbol: index for index, symbol in enumerate(new, len(self.symbols))}
            self.symbols += new
            self._counts.extend([0] * len(new))
            self._sums.extend([0] * len(new))
            self._shares = None

    def add(self, symbols: Sequence[str], score: float | None) -> None:
        """Count a flash; `score` is None for one that was set aside."""
        self._meet(symbols)
        if score is None:
            self._set_aside += 1
        else:
            value = self._model.standardise(score)
            self._n, self._sum, self._squares = self._n + 1, self._sum + value, self._squares + value**2
            for index in map(self._index.__getitem__, symbols):
                self._counts[index] += 1
                self._sums[index] += value

    def contrasts(self) -> tuple[Floats, Floats]:
        """For each symbol: its flashes' excess over the selection's mean, and that sum's null variance."""
        counts, sums, n = np.frombuffer(self._counts), np.frombuffer(self._sums), max(self._n, 1)
        return sums - counts * (self._sum / n), counts - counts * counts / n

    def probabilities(self) -> list[float]:
        """For each of `symbols`. What they leave to 1 is the probability of attending to nothing."""
        model, n = self._model, max(self._n, 1)
        excess, weight = self.contrasts()
        explained = max(0, *(excess / np.sqrt(weight + 1e-9)).tolist()) ** 2
        residual = self._squares - self._sum**2 / n - explained
        variance = max((_SPREAD_FLASHES + residual) / (_SPREAD_FLASHES + max(n - 2, 0)), 0.5)
        # Artifacts reach into the flashes beside those that were set aside.
        variance *= model.inflation * (1 + 2 * self._set_aside / (n + self._set_aside))
        # With δ normal and cut off at zero, a likelihood integrates to erfcx(z) / root, times a constant.
        doubt = 1 / (model.separation_error**2 + (_DRIFT * model.separation) ** 2)
        root = np.sqrt(weight * (2 / variance) + 2 * doubt)
        z = (excess * (-1 / variance) - model.separation * doubt) / root
        nothing = _NOTHING * float(erfcx(-model.separation * math.sqrt(doubt / 2))) / math.sqrt(2 * doubt)
        if min(z.tolist()) > -_OVERFLOW:
            odds = (erfcx(z) / root * self._prior()).tolist()
        else:  # evidence so strong that only z² matters, and idleness is ruled out
            squares = np.minimum(z, 0) ** 2
            odds, nothing = (np.exp(squares - squares.max()) / root * self._prior()).tolist(), 0
        total = sum(odds) + nothing
        return [value / total for value in odds]

    def best(self) -> tuple[str, float]:
        """The likeliest symbol, and its probability."""
        return max(zip(self.symbols, self.probabilities(), strict=True), key=lambda item: item[1])

    def may_stop_on(self, index: int) -> bool:
        return self._counts[index] >= _FEWEST_FLASHES

    def _prior(self) -> Floats:
        if self._shares is None:
            weights = np.array([self._weights.get(symbol, 0.0) for symbol in self.symbols])
            shares = np.maximum(weights / (weights.sum() or 1), _LEAST_PRIOR / len(weights))
            self._shares = shares / shares.sum()
        return self._shares
