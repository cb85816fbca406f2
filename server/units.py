"""Bring a live stream to microvolts."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..decoders.arrays import Floats
from ..decoders.units import UNITS, plausible_unit

_SECONDS = 0.9  # less than the engine's clock waits anyway


class UnitCheck:
    """Holds back the first second, to check the declared unit against it. A flat start is let through
    in the declared unit, and the check is made once there is a signal."""

    def __init__(self, rate: float, declared: str, trusted: bool, warn: Callable[[str, str], None]) -> None:
        self._rate, self._declared, self._warn = rate, declared, warn
        self._gain = UNITS[declared] if trusted else None
        self._held: list[tuple[NDArray[Any], Floats]] = []

    def push(self, samples: NDArray[Any], stamps: Floats) -> tuple[Floats, Floats]:
        gain = self._gain
        if gain is None:
            self._held.append((samples, stamps))
            if sum(len(held) for held, _ in self._held) < _SECONDS * self._rate:
                return np.empty((0, samples.shape[1])), stamps[:0]
            samples, stamps = (np.concatenate(parts) for parts in zip(*self._held, strict=True))
            self._held = []
            unit = plausible_unit(samples.astype(float), self._rate, self._declared)
            gain = UNITS[unit or self._declared]
            self._gain = gain if unit else None
            if unit and unit != self._declared:
                self._warn(
                    "unit", f"The EEG should be in {self._declared}, but has the size of {unit}; read so."
                )
        if gain == 1 and samples.dtype == np.float32:
            return samples, stamps
        with np.errstate(over="ignore"):
            return (samples * gain).astype(np.float32), stamps
