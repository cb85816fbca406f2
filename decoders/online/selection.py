"""When to choose, and when to choose nothing."""

from collections import Counter
from dataclasses import dataclass

from ..arrays import Floats
from ..base import class_probabilities
from ..errors import BcidError
from .events import CueSelection, Evidence, Selection
from .evidence import EvidenceModel, Tally

MAX_FLASHES = 10_000
ARTIFACT = "the EEG was disturbed, by blinks, muscles, movement or a change of gain"
UNSURE = "the confidence was not reached"
_AFTER_A_FAULT = 0.9  # the confidence that a choice needs when its input was damaged
_LEADERS = 8


@dataclass(frozen=True)
class Stopping:
    """Stop at this confidence and choose nothing below it; use no more than `max_flashes`."""

    confidence: float | None = None
    max_flashes: int | None = None

    def __post_init__(self) -> None:
        if self.confidence is not None and not 0 < self.confidence < 1:
            raise BcidError(
                f"The confidence is {self.confidence}; give a number between 0 and 1, such as 0.95."
            )
        if self.max_flashes is not None and self.max_flashes < 1:
            raise BcidError(f"The most flashes to use is {self.max_flashes}; give 1 or more.")


def choose_class(
    onset: float, outputs: Floats | str, classes: tuple[str, ...], stopping: Stopping
) -> CueSelection:
    """The outcome of a cue, given the detector's outputs or the cause for which there are none."""
    if isinstance(outputs, str):
        return CueSelection(
            onset, None, 0.0, dict.fromkeys(classes, 1 / len(classes)), f"abandoned: {outputs}"
        )
    probabilities = dict(zip(classes, class_probabilities(outputs).tolist(), strict=True))
    best = max(probabilities, key=probabilities.__getitem__)
    if probabilities[best] < (stopping.confidence or 0):
        return CueSelection(onset, None, probabilities[best], probabilities, UNSURE)
    return CueSelection(onset, best, probabilities[best], probabilities)


class OpenSelection:
    """One selection of the speller. Gathers evidence until it has an `outcome`."""

    def __init__(self, onset: float, model: EvidenceModel, stopping: Stopping) -> None:
        self.onset = onset
        self.tally = Tally(model)
        self.outcome: Selection | None = None
        self.doubt: str | None = None  # a fault that may have spoiled more than the flashes set aside
        self._stopping = stopping
        self._scores: list[float | None] = []
        self._set_aside: Counter[str] = Counter()

    @property
    def causes(self) -> set[str]:
        """Why flashes were set aside."""
        return set(self._set_aside)

    def flash(
        self, time: float, symbols: tuple[str, ...], score: float | str, report: bool = False
    ) -> Evidence | None:
        """Count a flash, given its score or the cause for which it was set aside."""
        value = None if isinstance(score, str) else score
        try:
            self.tally.add(symbols, value)
        except BcidError as error:
            self.abandon(str(error))
            return None
        self._scores.append(value)
        if isinstance(score, str):
            self._set_aside[score] += 1
            if score != ARTIFACT:
                self.doubt = score
        wanted, evidence = self._stopping.confidence, None
        if report or wanted is not None:
            probabilities = self.tally.probabilities()
            order = sorted(range(len(probabilities)), key=probabilities.__getitem__, reverse=True)[:_LEADERS]
            leaders = {self.tally.symbols[index]: probabilities[index] for index in order}
            best, confidence = next(iter(leaders.items()))
            if report:
                evidence = Evidence(self.onset, time, len(self._scores), value, best, confidence, leaders)
            if wanted is not None and confidence >= wanted and self.tally.may_stop_on(order[0]):
                self._close(best, confidence, None)
        if len(self._scores) >= (self._stopping.max_flashes or MAX_FLASHES):
            self.end()
        return evidence

    def end(self) -> None:
        """No more flashes will come."""
        if self.outcome:
            return
        set_aside = self._set_aside.total()
        if set_aside == len(self._scores):
            self.abandon(self._set_aside.most_common(1)[0][0] if set_aside else "it had no flashes")
            return
        best, confidence = self.tally.best()
        doubt = self._set_aside.most_common(1)[0][0] if 3 * set_aside > len(self._scores) else self.doubt
        if confidence >= (self._stopping.confidence or (_AFTER_A_FAULT if doubt else 0)):
            self._close(best, confidence, None)
        else:
            self._close(None, confidence, f"abandoned: {doubt}" if doubt else UNSURE)

    def abandon(self, cause: str) -> None:
        if not self.outcome:
            self._close(None, 0.0, f"abandoned: {cause}")

    def _close(self, choice: str | None, confidence: float, reason: str | None) -> None:
        self.outcome = Selection(self.onset, choice, confidence, len(self._scores), self._scores, reason)
