"""The marker vocabulary: the same strings over LSL, over WebSocket and in files."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from .errors import BcidError

MAX_SYMBOLS = 1024
MAX_SYMBOL_LENGTH = 64

Kind = Literal["trial", "idle", "flash", "end", "cue", "abandon", "prior", "Target", "NonTarget"]

# The fewest and most words after the keyword, and an example.
_GRAMMAR: dict[str, tuple[Kind, int, int, str]] = {
    "trial": ("trial", 0, 1, "trial W"),
    "idle": ("idle", 0, 0, "idle"),
    "flash": ("flash", 1, MAX_SYMBOLS, "flash A G M"),
    "end": ("end", 0, 0, "end"),
    "cue": ("cue", 0, 1, "cue left"),
    "abandon": ("abandon", 0, 64, "abandon the tab was hidden"),
    "prior": ("prior", 2, 2 * MAX_SYMBOLS, "prior A 0.7 B 0.3"),
    "Target": ("Target", 0, 0, "Target"),
    "NonTarget": ("NonTarget", 0, 0, "NonTarget"),
}


class Marker(NamedTuple):
    """A marker's text, and its time in seconds on the clock of the EEG's stamps."""

    time: float
    text: str


class Parsed(NamedTuple):
    kind: Kind
    words: tuple[str, ...]


@lru_cache(maxsize=512)
def parse_marker(text: str) -> Parsed | None:
    """Split a marker into keyword and words; `None` for text outside the vocabulary."""
    keyword, *words = text.split() or [""]
    if keyword not in _GRAMMAR:
        return None
    kind, fewest, most, example = _GRAMMAR[keyword]
    if not fewest <= len(words) <= most:
        allowed = f"{fewest} to {most} words" if most else "no words"
        raise BcidError(f"A `{kind}` marker takes {allowed}, as in `{example}`; this one has {len(words)}.")
    if any(len(word) > MAX_SYMBOL_LENGTH for word in words):
        raise BcidError(f"A `{kind}` marker has a word of over {MAX_SYMBOL_LENGTH} characters. Shorten it.")
    if kind == "prior":
        prior_weights(words)
    return Parsed(kind, tuple(dict.fromkeys(words) if kind == "flash" else words))


def prior_weights(words: Sequence[str]) -> dict[str, float]:
    """The weight of each symbol, from the words of a `prior` marker."""
    try:
        weights = dict(zip(words[::2], map(float, words[1::2]), strict=True))
    except ValueError:
        weights = {}
    if not weights or not all(0 < weight < 1e12 for weight in weights.values()):
        raise BcidError(
            "A `prior` marker takes symbols, each with a weight above 0, as in `prior A 0.7 B 0.3`."
        )
    return weights
