"""Read option values, which arrive as numbers, strings or lists, and refuse the invalid ones."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..epoching import Band
from ..errors import BcidError

Interval = Sequence[float] | str  # (8, 30), "8-30" or "8,30"
Intervals = Sequence[Interval] | Interval  # [(7, 15), (15, 30)] or "7-15,15-30"
Tunable = float | Sequence[float] | str  # one value, several to cross-validate, or "auto"


def _refusal(name: str, value: object, expected: str) -> BcidError:
    return BcidError(f"The option {name} is {value!r}; expected {expected}.")


def _numbers(value: Any) -> list[float]:
    """The numbers in a possibly nested value, in order; NaN stands for anything else."""
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return [found for item in value for found in _numbers(item)]
    if isinstance(value, str) and len(words := re.split(r"[,:]|(?<=[\d.])-", value)) > 1:
        return _numbers(words)
    try:
        return [math.nan if isinstance(value, bool) or math.isinf(float(value)) else float(value)]
    except (TypeError, ValueError, OverflowError):
        return [math.nan]


def or_auto(value: object, auto: object) -> object:
    return auto if isinstance(value, str) and value == "auto" else value


def number(name: str, value: object, low: float, high: float) -> float:
    found = _numbers(value)
    if len(found) != 1 or not low <= found[0] <= high:
        raise _refusal(name, value, f"a number from {low:g} to {high:g}")
    return found[0]


def count(name: str, value: object, low: int, high: int) -> int:
    found = _numbers(value)
    if len(found) != 1 or not low <= found[0] <= high or not found[0].is_integer():
        raise _refusal(name, value, f"a whole number from {low} to {high}")
    return int(found[0])


def candidates(name: str, value: object, auto: Sequence[float], low: float, high: float) -> tuple[float, ...]:
    """The values that cross-validation chooses from, in increasing order."""
    found = _numbers(or_auto(value, auto))
    if not found or not all(low <= item <= high for item in found):
        raise _refusal(name, value, f"'auto', a number from {low:g} to {high:g}, or a list of such numbers")
    return tuple(sorted({float(item) for item in found}))


def choice(name: str, value: object, allowed: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise _refusal(name, value, "one of " + ", ".join(allowed))
    return value


def window(value: object) -> tuple[float, float]:
    found = _numbers(value)
    if len(found) != 2 or not found[0] < found[1]:
        raise _refusal("window", value, "a start and a later stop in seconds after the cue, as in [0.5, 3.5]")
    return found[0], found[1]


def band(name: str, value: object, order: int) -> Band:
    found = _numbers(value)
    if len(found) != 2 or not 0 <= found[0] < found[1]:
        raise _refusal(name, value, "a low and a higher edge in hertz, as in [8, 30]")
    return Band(found[0], found[1], order)


def bands(name: str, value: object, order: int, fewest: int = 1) -> tuple[Band, ...]:
    found = [] if value is None or (isinstance(value, str) and value in ("", "none")) else _numbers(value)
    edges = list(zip(found[::2], found[1::2], strict=False))
    if len(found) % 2 or len(edges) < fewest or not all(0 <= low < high for low, high in edges):
        raise _refusal(name, value, "bands in hertz, each from low to high, as in [[7, 15], [15, 30]]")
    return tuple(Band(low, high, order) for low, high in edges)


def positions(value: Any, n_channels: int) -> Floats:
    """`(n_channels, 3)`, with NaN for the electrodes whose place is unknown."""
    if value is None:
        return np.full((n_channels, 3), np.nan)
    expected = f"({n_channels}, 3) coordinates in metres, with NaN for an unknown electrode"
    try:
        found = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise _refusal("positions", value, expected) from None
    if found.shape != (n_channels, 3) or (np.abs(found) > 1).any():
        raise BcidError(f"The option positions, of shape {found.shape}, is not valid; expected {expected}.")
    return found
