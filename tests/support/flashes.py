"""Simulated flash epochs with a planted response, for the P300 decoders."""

from dataclasses import dataclass

import numpy as np
from sklearn.metrics import roc_auc_score

GRID = ("ABC", "DEF", "GHI")
LINES = [tuple(line) for line in (*GRID, *zip(*GRID, strict=True))]


@dataclass
class Simulated:
    X: np.ndarray
    y: np.ndarray
    groups: np.ndarray
    symbols: list
    onsets: np.ndarray

    def fit(self, decoder):
        return decoder.fit(self.X, self.y, self.groups, self.symbols, self.onsets)

    def auc(self, decoder):
        return roc_auc_score(self.y, decoder.decision_function(self.X))


def bump(n_times, centre):
    return np.exp(-0.5 * ((np.arange(n_times) / n_times - centre) / 0.08) ** 2)


def planted(n_channels=6, n_times=12, channels=(1, 4), size=1.2):
    """A response `(n_channels, n_times)` on these channels alone."""
    response = np.zeros((n_channels, n_times))
    response[list(channels)] = size * bump(n_times, 0.45)
    return response


def simulate_flashes(response=None, n_selections=5, repetitions=8, seed=0, common_noise=0.0):
    """Rows and columns of a 3 × 3 grid, in white noise, and `common_noise` that all channels share."""
    response = planted() if response is None else response
    random = np.random.default_rng(seed)
    targets = random.choice(list("".join(GRID)), n_selections)
    symbols = [LINES[k] for _ in range(n_selections * repetitions) for k in random.permutation(len(LINES))]
    groups = np.repeat(np.arange(n_selections), repetitions * len(LINES))
    y = np.array([targets[group] in lit for group, lit in zip(groups, symbols, strict=True)])
    X = random.normal(size=(len(y), *response.shape)) + y[:, None, None] * response
    X += common_noise * random.normal(size=(len(y), 1, response.shape[1]))
    return Simulated(X, y, groups, symbols, 0.2 * np.arange(len(y)) + 3 * groups)


def weights_of(decoder):
    return decoder.detector_.pairs[0].dense()[0]


def electrodes_of(decoder):
    return set(np.flatnonzero(decoder.detector_.pairs[0].spatial.any(axis=0)).tolist())
