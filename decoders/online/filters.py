"""A causal filter that carries its state from chunk to chunk."""

import numpy as np
from scipy import signal

from ..arrays import Floats
from ..epoching import Band

_SHORT = 64  # samples


class CausalFilter:
    """Filters `(n_signals, n_samples)`. It starts as if the first sample had always been there, so a
    large DC offset causes no jump."""

    def __init__(self, band: Band, rate: float) -> None:
        self._sections = band.sections(rate)
        self._steady = signal.sosfilt_zi(self._sections).ravel()
        self._state: Floats | None = None  # (n_signals, 2 * n_sections)
        self._matrices: dict[int, Floats] = {}

    def restart(self) -> None:
        self._state = None

    def __call__(self, signals: Floats) -> Floats:
        state = signals[:, :1] * self._steady if self._state is None else self._state
        length = signals.shape[1]
        if length > _SHORT:
            filtered, self._state = self._recurse(signals, state)
            return filtered
        # The filter is linear in input and state, so a short chunk is one product, which costs a tenth
        # of SciPy's checks alone.
        if length not in self._matrices:
            basis = np.eye(length + len(self._steady))
            self._matrices[length] = np.hstack(self._recurse(basis[:, :length], basis[:, length:]))
        both = np.concatenate((signals, state), axis=1) @ self._matrices[length]
        self._state = both[:, length:]
        return both[:, :length]

    def _recurse(self, signals: Floats, state: Floats) -> tuple[Floats, Floats]:
        by_section = state.reshape(len(signals), -1, 2).transpose(1, 0, 2)
        filtered, after = signal.sosfilt(self._sections, signals, zi=by_section)
        return filtered, after.transpose(1, 0, 2).reshape(len(signals), -1)
