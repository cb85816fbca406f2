"""Watch every electrode for going flat or wild."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats

BLOCKS_A_SECOND = 16
_FLAT = 0.02  # times the level in calibration
_WILD = np.array([[8.0], [20.0]])  # the same, for swing and spread; mains hum alone may raise the spread
_SECONDS_TO_WILD, _SECONDS_TO_RECOVER = 2, 3


@dataclass(frozen=True)
class Change:
    """From sample `number` on, these channels are bad."""

    number: int
    flat: Bools
    wild: Bools


class LevelMeter:
    """Measures each channel in blocks of 1/16 s: its swing (the change of its mean over two blocks) and
    its spread within the block. Neither depends much on the sampling rate."""

    def __init__(self, rate: float) -> None:
        self.block = max(3, round(rate / BLOCKS_A_SECOND))
        self._means: Floats | None = None

    def measure(self, samples: Floats) -> Floats:
        """`(n_blocks, 2, n_channels)` for the whole blocks of `(n_samples, n_channels)`."""
        n_blocks = len(samples) // self.block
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


class ChannelMonitor:
    """Once a second, compares each channel's levels with those of calibration."""

    def __init__(self, rate: float, usual: Floats) -> None:
        n_channels = usual.shape[1]
        self._usual, self._meter = usual, LevelMeter(rate)
        self._second = np.empty((BLOCKS_A_SECOND * self._meter.block, n_channels))
        self._filled = self._judged = 0
        self._wild_seconds = np.zeros(n_channels, dtype=int)
        self._good_seconds = np.zeros(n_channels, dtype=int)
        self._flat = np.zeros(n_channels, dtype=bool)
        self._wild = np.zeros(n_channels, dtype=bool)
        self._troubled = False

    def push(self, samples: Floats) -> list[Change]:
        changes, length = [], len(self._second)
        while len(samples):
            part, samples = samples[: length - self._filled], samples[length - self._filled :]
            if len(part) < length:
                self._second[self._filled : self._filled + len(part)] = part
                self._filled += len(part)
                if self._filled < length:
                    break
                part = self._second
            self._filled, self._judged = 0, self._judged + length
            level = np.sort(self._meter.measure(part), axis=0)[BLOCKS_A_SECOND // 2]
            if change := self._compare(level / self._usual):
                changes.append(change)
        return changes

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
        return Change(self._judged, now_flat, now_wild) if changed else None
