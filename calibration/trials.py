"""The labelled selections, flashes and cues that a recording's markers describe."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ..decoders.errors import BcidError
from ..decoders.markers import Marker, Parsed, parse_marker


@dataclass
class Trial:
    """One selection of the speller. `scores` is filled once its flashes have been scored."""

    onset: float
    target: str | None
    idle: bool = False
    abandoned: bool = False
    times: list[float] = field(default_factory=list)
    symbols: list[tuple[str, ...]] = field(default_factory=list)
    scores: list[float | None] = field(default_factory=list)

    @property
    def labelled(self) -> bool:
        """Whether it has flashes both with and without its target, and ran to its end."""
        hits = sum(self.target in symbols for symbols in self.symbols)
        return 0 < hits < len(self.symbols) and not self.abandoned

    @property
    def alphabet(self) -> set[str]:
        return {symbol for symbols in self.symbols for symbol in symbols}

    @property
    def repetition_length(self) -> int:
        """The number of flashes in which every symbol lights up as often as the pattern has it: twice
        for rows and columns, once for single keys."""
        return len({frozenset(symbols) for symbols in self.symbols}) if self._repeats() else self._round()

    def _repeats(self) -> bool:
        return 2 * len({frozenset(symbols) for symbols in self.symbols}) <= len(self.symbols)

    def _round(self) -> int:
        lit = sum(map(len, self.symbols)) / len(self.symbols)
        return min(len(self.symbols), round(len(self.alphabet) / lit * (2 if lit > 1 else 1)))


def parsed_markers(markers: Iterable[Marker]) -> Iterator[tuple[float, Parsed]]:
    """The markers that are in the vocabulary."""
    for time, text in markers:
        try:
            parsed = parse_marker(text)
        except BcidError as error:
            raise BcidError(f"The marker at {time:.3f} s is malformed. {error}") from None
        if parsed:
            yield time, parsed


def speller_trials(markers: Iterable[Marker]) -> list[Trial]:
    """One for each `trial` and `idle` marker."""
    trials: list[Trial] = []
    is_open = False
    for time, (kind, words) in parsed_markers(markers):
        if kind in ("trial", "idle"):
            trials.append(Trial(time, words[0] if words else None, idle=kind == "idle"))
            is_open = True
        elif kind == "flash" and is_open:
            trials[-1].times.append(time)
            trials[-1].symbols.append(words)
        elif kind in ("end", "abandon") and is_open:
            trials[-1].abandoned, is_open = kind == "abandon", False
    return trials


def stimuli(markers: Iterable[Marker]) -> list[tuple[float, bool]]:
    """The time of each `Target` and `NonTarget` marker, and which it is."""
    kinds = ("Target", "NonTarget")
    return [(time, kind == "Target") for time, (kind, _) in parsed_markers(markers) if kind in kinds]


def cues(markers: Iterable[Marker], duration: float = 0.0) -> list[tuple[float, str | None]]:
    """The time and class of each cue. One that was abandoned within `duration` seconds has no class."""
    found: list[tuple[float, str | None]] = []
    for time, (kind, words) in parsed_markers(markers):
        if kind == "cue":
            found.append((time, words[0] if words else None))
        elif kind == "abandon" and found and time < found[-1][0] + duration:
            found[-1] = (found[-1][0], None)
    return found
