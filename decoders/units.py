"""Check a declared unit against the size of the signal."""

import numpy as np

from .arrays import Floats

# Microvolts in one unit.
UNITS = {"microvolts": 1.0, "volts": 1e6, "millivolts": 1e3, "nanovolts": 1e-3}

# EEG wanders by about 10 µV within a quarter of a second. Units are 1,000 apart, so these limits are wide.
_TYPICAL, _SMALLEST, _LARGEST = 10.0, 0.2, 2000.0


def plausible_unit(samples: Floats, rate: float, declared: str = "microvolts") -> str | None:
    """The key of `UNITS` under which `samples` `(n_samples, n_channels)` look like EEG.

    That is `declared` whenever it is plausible, and `None` if the signal is too short or flat to tell.
    """
    length = max(4, round(rate / 4))
    n_blocks = len(samples) // length
    if not n_blocks:
        return None
    blocks = samples[: n_blocks * length].reshape(n_blocks, length, -1)[:: max(1, n_blocks // 200)]
    with np.errstate(invalid="ignore", over="ignore"):
        # A straight line is taken out, so that a settling amplifier does not count.
        drift = np.linspace(0, 1, length)[:, None] * (blocks[:, -1:] - blocks[:, :1].astype(float))
        spread = (blocks - drift).std(axis=1)
        alive = np.isfinite(spread) & (np.ptp(blocks, axis=1) > 0)
    if not alive.any():
        return None
    level = max(float(np.quantile(spread[alive], 0.25)), 1e-30)
    if _SMALLEST <= level * UNITS[declared] <= _LARGEST:
        return declared
    return min(UNITS, key=lambda unit: abs(np.log(level * UNITS[unit] / _TYPICAL)))
