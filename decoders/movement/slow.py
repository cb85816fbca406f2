"""The time courses that first-order terms may use."""

import numpy as np

from ..arrays import Floats
from ..epoching import Band

SLOW_BAND = (0.0, 20.0)
SHORT_TRIAL_SECONDS = 1.0

# How many times its variation within a trial a high-passed signal's level can plausibly be.
_HIGH_PASSED = 10.0


def slow_basis(trials: Floats, band: Band, rate: float) -> Floats:
    """`(n_times, n_cosines)`, orthonormal: the cosines up to the end of the band's roll-off.

    The constant is among them only where a trial's level can be brain activity: in short trials from an
    amplifier with a high-pass. Elsewhere the level is electrode offset, which differs at each sitting,
    and filters built from the other cosines are blind to it.
    """
    n_times = trials.shape[-1]
    level, spread = np.median(np.abs(trials.mean(axis=-1))), np.median(trials.std(axis=-1))
    has_level = n_times <= SHORT_TRIAL_SECONDS * rate and level < _HIGH_PASSED * spread
    n_cosines = int(np.clip(np.ceil(1.25 * band.high * 2 * n_times / rate), 3, n_times))
    cosines = np.cos(
        np.pi * np.outer(np.arange(n_times) + 0.5, np.arange(not has_level, n_cosines)) / n_times
    )
    return np.asarray(cosines / np.linalg.norm(cosines, axis=0))
