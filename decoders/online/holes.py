"""Keep NaNs out of the filters, where one would stay for ever."""

import numpy as np

from ..arrays import Bools, Floats

_LARGEST = 1e9  # microvolts; anything more is as useless as a NaN


class HoleFiller:
    """Holds each channel's last good value through its holes."""

    def __init__(self, n_channels: int, long_hole: int) -> None:
        self.last = np.zeros(n_channels)
        self._long_hole = long_hole
        self._open = np.full(n_channels, 0)  # how long each channel's current hole has lasted
        self._any_open = False
        self._fresh = True

    def fill(self, raw: Floats) -> tuple[Floats, Bools | None, list[int]]:
        """The filled samples, where the holes were, and the rows at which a long hole has just ended."""
        samples = np.ascontiguousarray(raw, dtype=float)
        # One quick pass that any NaN or huge value fails; the rare false alarm only takes the long way.
        if not self._any_open and np.vdot(samples, samples) < _LARGEST**2:
            self.last, self._fresh = samples[-1].copy(), False
            return samples, None, []
        if self._fresh:  # with no value to hold, even one missing sample ends in a jump
            self._open[~(np.abs(raw[0]) < _LARGEST)] = self._long_hole
            self._fresh = False
        holes = ~(np.abs(raw) < _LARGEST)
        rows = np.arange(1, len(raw) + 1)[:, None]
        last_good = np.maximum.accumulate(np.where(holes, 0, rows), axis=0)
        samples = np.take_along_axis(np.vstack([self.last, raw]), last_good, axis=0)
        lengths = np.vstack([self._open, rows - last_good + np.where(last_good == 0, self._open, 0)])
        resumptions = np.flatnonzero(((lengths[:-1] >= self._long_hole) & ~holes).any(axis=1))
        self.last, self._open = samples[-1].copy(), lengths[-1]
        self._any_open = bool(self._open.any())
        return samples, holes, resumptions.tolist()
