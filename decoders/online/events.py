"""What the engine reports."""

from dataclasses import dataclass
from typing import Any, ClassVar


@dataclass
class Event:
    type: ClassVar[str]

    def fields(self) -> dict[str, Any]:
        """The event as JSON, without its type. `reason` appears only where there is one."""
        fields = dict(vars(self))
        if fields.get("reason", "") is None:
            del fields["reason"]
        return fields


@dataclass
class Evidence(Event):
    """The state of a selection after a flash. `score` is `None` for a flash that was set aside."""

    type = "evidence"
    onset: float  # of the selection
    time: float  # of the flash
    flashes: int
    score: float | None
    best: str
    confidence: float
    probabilities: dict[str, float]  # of the leading symbols


@dataclass
class Selection(Event):
    """The outcome of a `trial` or `idle`. With `choice=None`, `reason` says why nothing was chosen."""

    type = "selection"
    onset: float
    choice: str | None
    confidence: float
    flashes: int
    scores: list[float | None]
    reason: str | None = None


@dataclass
class CueSelection(Event):
    """The outcome of a `cue`."""

    type = "selection"
    onset: float
    choice: str | None
    confidence: float
    probabilities: dict[str, float]
    reason: str | None = None


@dataclass
class Stimulus(Event):
    """The score of a `Target` or `NonTarget` flash, which has no symbols to choose from."""

    type = "stimulus"
    onset: float
    score: float | None


@dataclass
class Control(Event):
    """Smoothed class probabilities, in continuous control."""

    type = "control"
    time: float
    probabilities: dict[str, float]
    reason: str | None = None  # why this window was set aside


@dataclass
class Command(Event):
    """A class that stayed above the threshold for the dwell time."""

    type = "command"
    time: float
    choice: str
    confidence: float


@dataclass
class Notice(Event):
    """Something about the input that the user should know. `code` is for programs."""

    type = "warning"
    code: str
    message: str
