"""Checks for options, which arrive from JSON and the command line as numbers, strings or lists."""

import math
from collections.abc import Sequence
from typing import Any

from ..errors import BcidError


def _as_number(value: Any) -> float:
    """NaN for anything that is not a finite number."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
    return result if math.isfinite(result) else math.nan


def number(name: str, value: Any, low: float, high: float) -> float:
    result = _as_number(value)
    if not low <= result <= high:
        raise BcidError(f"The option {name} is {value!r}; give a number from {low:g} to {high:g}.")
    return result


def count(name: str, value: Any) -> int:
    result = _as_number(value)
    if not (result >= 1 and result.is_integer()):
        raise BcidError(f"The option {name} is {value!r}; give a whole number, 1 or more.")
    return int(min(result, 1e9))


def optional_count(name: str, value: Any) -> int | None:
    return None if value is None else count(name, value)


def interval(name: str, value: Any, unit: str) -> tuple[float, float]:
    parts = value.split(",") if isinstance(value, str) else value
    try:
        low, high = map(_as_number, parts)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise BcidError(f"The option {name} is {value!r}; give two numbers in {unit}, the lower one first.")
    return low, high


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise BcidError(f"The option {name} is {value!r}; choose from: {', '.join(allowed)}.")
    return value
