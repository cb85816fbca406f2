"""What the P300 benchmarks share: the recordings, their epochs, the peers and Markdown tables."""

import os
import sys
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from bcid.calibration.epochs import cut_flashes
from bcid.calibration.readers import read
from bcid.calibration.simulation import ELECTRODES, SimulatedPerson, simulate_speller
from bcid.decoders.catalog import make_decoder

PANEL = ("A-day1", "C", "E", "I")
GRID = ("s4", "s6", "s8", "s9")
# name -> (training files, test files), as patterns
PAIRS = {
    **{f"grid-{person}": (f"grid-{person}-train", f"grid-{person}-test") for person in GRID},
    "iib-10, 11 → 12": ("iib-1[01]*", "iib-12*"),
    "iib-10R01 → 11, 12": ("iib-10R01", "iib-1[12]*"),
    **{f"panel-{person}": (f"panel-{person}-run1", f"panel-{person}-run2") for person in PANEL},
}


@cache
def recordings(pattern):
    paths = sorted(Path(os.environ.get("BCID_TEST_DATA", ""), "p300").glob(f"{pattern}_raw.fif"))
    if not paths:
        sys.exit(f"No p300/{pattern}_raw.fif: set BCID_TEST_DATA to the folder of real EEG.")
    return [read(path) for path in paths]


@dataclass(frozen=True)
class Epochs:
    X: np.ndarray
    y: np.ndarray
    groups: np.ndarray
    symbols: list
    onsets: np.ndarray
    usable: np.ndarray

    def where(self, mask):
        rows = np.flatnonzero(mask)
        symbols = [self.symbols[row] for row in rows]
        return Epochs(
            self.X[rows], self.y[rows], self.groups[rows], symbols, self.onsets[rows], self.usable[rows]
        )

    def fit(self, decoder):
        """Train as calibration does: without the flashes that it sets aside."""
        clean = self.where(self.usable)
        return decoder.fit(clean.X, clean.y, clean.groups, clean.symbols, clean.onsets)

    def auc(self, decoder):
        """Over all flashes, artifacts included."""
        return roc_auc_score(self.y, decoder.decision_function(self.X))


def cut(sources, epoching):
    flashes = cut_flashes(sources, epoching)
    return Epochs(
        flashes.epochs, flashes.is_target, flashes.groups, flashes.symbols, flashes.onsets, flashes.usable
    )


@cache
def _epochs(pattern, epoching):
    return cut(recordings(pattern), epoching)


def epochs(pattern, decoder="ds-toeplitz"):
    """The engine's causal epochs, cut as this decoder asks."""
    return _epochs(pattern, make_decoder(decoder).epoching(recordings(pattern)[0].rate))


class Peer:
    """Another package's classifier, on channels scaled to a robust unit variance and clipped at 4."""

    NAMES = ("ToeplitzLDA", "Shrinkage LDA", "xDAWN + tangent space")

    def __init__(self, name):
        from pyriemann.estimation import XdawnCovariances
        from pyriemann.tangentspace import TangentSpace
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
        from sklearn.linear_model import LogisticRegression
        from sklearn.pipeline import make_pipeline
        from toeplitzlda.classification import ToeplitzLDA

        self.name = name
        self._make = {
            "ToeplitzLDA": lambda n_channels: ToeplitzLDA(n_channels=n_channels),
            "Shrinkage LDA": lambda _: LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
            "xDAWN + tangent space": lambda _: make_pipeline(
                XdawnCovariances(nfilter=2, estimator="lwf"),
                TangentSpace(),
                LogisticRegression(max_iter=1000),
            ),
        }[name]

    def _features(self, X):
        scaled = np.clip(X / self._scale, -4, 4).astype(float)
        return scaled if self.name.startswith("xDAWN") else scaled.transpose(0, 2, 1).reshape(len(X), -1)

    def fit(self, X, y, *_):
        self._scale = 1.4826 * np.median(np.abs(X), axis=(0, 2))[:, None]
        self._model = self._make(X.shape[1])
        with warnings.catch_warnings(action="ignore"):
            self._model.fit(self._features(X), y.astype(int))
        return self

    def decision_function(self, X):
        if self.name != "ToeplitzLDA":
            return self._model.decision_function(self._features(X))
        # Its own decision_function fails under recent scikit-learn.
        return self._features(X) @ (self._model.coef_[1] - self._model.coef_[0])


def n_electrodes(decoder):
    return int(decoder.detector_.pairs[0].spatial.any(axis=0).sum())


def print_table(title, header, rows):
    def line(cells):
        return (
            "| "
            + " | ".join(f"{c:.3f}" if isinstance(c, float | np.floating) else str(c) for c in cells)
            + " |"
        )

    print(
        f"\n### {title}\n", line(header), "|" + "---|" * len(header), *map(line, rows), sep="\n", flush=True
    )


def simulated_recording(letters):
    """Simulated copy spelling with the dimensions of BCI Competition III, set II, and a weak response."""
    channels = [*ELECTRODES, *(f"E{number}" for number in range(len(ELECTRODES), 64))]
    text = "".join(np.random.default_rng(0).choice(list("ABCDEFGHIJKLMNOPQRSTUVWXYZ"), letters))
    person = SimulatedPerson(rate=240.0, strength=0.22, channels=channels)
    return simulate_speller(text, person, repetitions=15, interval=0.175)
