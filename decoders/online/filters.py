"""A causal filter that carries its state from chunk to chunk."""

import numpy as np
from scipy import signal

from ..arrays import Floats
from ..epoching import Band


class CausalFilter:
    """Filters `(n_signals, n_samples)`. It starts as if the first sample had always been there, so a
    large DC offset causes no jump."""

    def __init__(self, band: Band, rate: float) -> None:
        self._sections = band.sections(rate)
        self._steady = signal.sosfilt_zi(self._sections)[:, None, :]
        self._state: Floats | None = None

    def restart(self) -> None:
        self._state = None

    def __call__(self, signals: Floats) -> Floats:
        if self._state is None:
            self._state = self._steady * signals[:, :1]
        filtered, self._state = signal.sosfilt(self._sections, signals, zi=self._state)
        return np.asarray(filtered)
