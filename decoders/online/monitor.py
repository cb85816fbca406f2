"""Watch every electrode for artifacts, and for going flat or wild."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats

BLOCKS_A_SECOND = 16
_DISTURBED = 8.0  # times the recent level
_FLAT = 0.02  # times the level in calibration
_WILD = np.array([[8.0], [20.0]])  # the same, for swing and spread; mains hum alone may raise the spread
_SECONDS_TO_WILD, _SECONDS_TO_RECOVER = 2, 3


@dataclass(frozen=True)
class Change:
    """From sample `number` on, these channels are bad."""

    number: int
    flat: Bools
    wild: Bools


class ChannelMonitor:
    """Measures each channel in blocks of 1/16 s: its swing (the change of its mean over two blocks,
    which blinks raise) and its spread (which muscles raise). Verdicts fall once a second."""

    def __init__(self, rate: float, n_channels: int, calibrated: Floats | None) -> None:
        self.block = max(3, round(rate / BLOCKS_A_SECOND))
        self._calibrated = calibrated
        self._rest: Floats = np.empty((0, n_channels))
        self._means: Floats | None = None
        self._second = np.empty((BLOCKS_A_SECOND, 2, n_channels))
        self._blocks = 0
        self._recent: deque[Floats] = deque(maxlen=15)
        self._limit: Floats = np.full((2, n_channels), np.inf)
        self._wild_seconds = np.zeros(n_channels, dtype=int)
        self._good_seconds = np.zeros(n_channels, dtype=int)
        self._flat = np.zeros(n_channels, dtype=bool)
        self._wild = np.zeros(n_channels, dtype=bool)
        self._troubled = False

    def push(self, samples: Floats) -> tuple[list[int], list[Change]]:
        """The first sample of each disturbed block, and the changes of verdict."""
        features = self.measure(samples)
        disturbed: list[int] = []
        changes = []
        while len(features):
            filled = self._blocks % BLOCKS_A_SECOND
            part, features = features[: BLOCKS_A_SECOND - filled], features[BLOCKS_A_SECOND - filled :]
            self._second[filled : filled + len(part)] = part
            if (over := part > self._limit).any():
                disturbed += ((self._blocks + np.flatnonzero(over.any(axis=(1, 2)))) * self.block).tolist()
            self._blocks += len(part)
            if self._blocks % BLOCKS_A_SECOND == 0 and (change := self._judge_second()):
                changes.append(change)
        return disturbed, changes

    def measure(self, samples: Floats) -> Floats:
        """Swing and spread, `(n_blocks, 2, n_channels)`, of the blocks that these samples complete."""
        if len(self._rest):
            samples = np.concatenate([self._rest, samples])
        n_blocks = len(samples) // self.block
        self._rest = samples[n_blocks * self.block :].copy()
        features = np.empty((n_blocks, 2, samples.shape[1]))
        if n_blocks:
            blocks = samples[: n_blocks * self.block].reshape(n_blocks, self.block, -1)
            means = np.einsum("btc->bc", blocks) / self.block
            past = np.concatenate([means[[0, 0]] if self._means is None else self._means, means])
            self._means = past[-2:]
            np.abs(means - past[:-2], out=features[:, 0])
            squares = np.einsum("btc,btc->bc", blocks, blocks) / self.block
            # The last term clears the rounding error of a constant channel with a large offset.
            np.sqrt(np.maximum(squares - means * means - 1e-14 * squares, 0), out=features[:, 1])
        return features

    def _judge_second(self) -> Change | None:
        level = np.sort(self._second, axis=0)[BLOCKS_A_SECOND // 2]
        self._recent.append(level)
        change = None if self._calibrated is None else self._compare(level / self._calibrated)
        self._limit = _DISTURBED * np.sort(self._recent, axis=0)[len(self._recent) // 2]
        if self._troubled:
            self._limit[:, self._flat | self._wild] = np.inf
        return change

    def _compare(self, ratio: Floats) -> Change | None:
        flat = ratio[1] < _FLAT
        if not self._troubled and not flat.any() and (ratio < _WILD).all():
            return None
        # What all channels share is a noisier room or another gain, not a bad electrode.
        shared = np.maximum(np.sort(ratio, axis=1)[:, (ratio.shape[1] - 1) // 2, None], 1)
        wild = (ratio > _WILD * shared).any(axis=0)
        self._wild_seconds = np.where(wild, self._wild_seconds + 1, 0)
        self._good_seconds = np.where(flat | wild, 0, self._good_seconds + 1)
        recovering = self._good_seconds < _SECONDS_TO_RECOVER
        now_wild = ((self._wild_seconds >= _SECONDS_TO_WILD) | (self._wild & recovering)) & ~flat
        now_flat = (flat | (self._flat & recovering)) & ~now_wild
        changed = (now_flat != self._flat).any() or (now_wild != self._wild).any()
        self._flat, self._wild = now_flat, now_wild
        self._troubled = bool((now_flat | now_wild | wild).any())
        return Change(self._blocks * self.block, now_flat, now_wild) if changed else None
