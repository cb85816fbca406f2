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
        self._step = max(1, self.block // 16)  # sixteen samples of a block are enough
        self._means: Floats | None = None

    def measure(self, samples: Floats) -> Floats:
        """`(n_blocks, 2, n_channels)` for the whole blocks of `(n_samples, n_channels)`."""
        n_blocks = len(samples) // self.block
        features = np.empty((n_blocks, 2, samples.shape[1]))
        if n_blocks:
            blocks = samples[: n_blocks * self.block].reshape(n_blocks, self.block, -1)[:, :: self._step]
            means = np.einsum("btc->bc", blocks) / blocks.shape[1]
            past = np.concatenate([means[[0, 0]] if self._means is None else self._means, means])
            self._means = past[-2:]
            np.abs(means - past[:-2], out=features[:, 0])
            squares = np.einsum("btc,btc->bc", blocks, blocks) / blocks.shape[1]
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
        length, room = len(self._second), len(self._second) - self._filled
        self._second[self._filled : self._filled + len(samples)] = samples[:room]
        if len(samples) < room:
            self._filled += len(samples)
            return []
        self._filled = (len(samples) - room) % length
        whole = samples[room : len(samples) - self._filled]
        blocks = np.concatenate([self._meter.measure(self._second), self._meter.measure(whole)])
        self._second[: self._filled] = samples[len(samples) - self._filled :]
        seconds = np.sort(blocks.reshape(-1, BLOCKS_A_SECOND, *self._usual.shape), axis=1)
        ratios = seconds[:, BLOCKS_A_SECOND // 2] / self._usual
        normal = np.asarray((ratios < _WILD).all(axis=(1, 2)) & (ratios[:, 1] >= _FLAT).all(axis=1))
        changes = []
        for ratio, is_normal in zip(ratios, normal, strict=True):
            self._judged += length
            if (self._troubled or not is_normal) and (change := self._compare(ratio)):
                changes.append(change)
        return changes

    def _compare(self, ratio: Floats) -> Change | None:
        flat = ratio[1] < _FLAT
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
