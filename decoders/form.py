"""The one form that every training method ends in.

Epochs are `(n_trials, n_channels, n_times)`, with a last axis of bands where there are several.
A detector has one output for two classes (the log-odds of the second), otherwise one for each class.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Floats, check_array
from .errors import BcidError


@dataclass(frozen=True, eq=False)
class Pairs:
    """First-order terms: Σⱼ spatialⱼᵀ X temporalⱼ, on the epoch X of one band."""

    band: int
    spatial: Floats  # (rank, n_channels)
    temporal: Floats  # (n_outputs, rank, n_times)

    def __post_init__(self) -> None:
        check_array("The spatial filters", self.spatial, (None, None))
        check_array("The temporal filters", self.temporal, (None, len(self.spatial), None))

    @classmethod
    def from_dense(cls, weights: Floats, band: int = 0) -> "Pairs":
        """Factor weights `(n_channels, n_times)`, or `(n_outputs, n_channels, n_times)`, by their SVD."""
        stacked = np.asarray(weights, dtype=float).reshape(-1, *weights.shape[-2:])
        wide = np.hstack(list(stacked))
        # Channels may differ in scale by orders of magnitude, which must not hide components.
        scale = np.linalg.norm(wide, axis=1)
        left, values, right = np.linalg.svd(
            wide / np.where(scale > 0, scale, 1)[:, None], full_matrices=False
        )
        rank = max(1, int(np.sum(values > 1e-6 * values[0])))
        temporal = (values[:rank, None] * right[:rank]).reshape(rank, len(stacked), -1)
        return cls(band, left[:, :rank].T * scale, temporal.transpose(1, 0, 2).copy())

    @property
    def n_outputs(self) -> int:
        return len(self.temporal)

    @cached_property
    def _flat(self) -> Floats:
        return self.temporal.reshape(self.n_outputs, -1).T.copy()

    def dense(self) -> Floats:
        """The weights as `(n_outputs, n_channels, n_times)`."""
        return self.spatial.T @ self.temporal

    def score(self, signals: Floats) -> Floats:
        """Outputs `(n_trials, n_outputs)` from spatially filtered epochs `(n_trials, rank, n_times)`."""
        return signals.reshape(len(signals), -1) @ self._flat


@dataclass(frozen=True, eq=False)
class Powers:
    """Band-power terms: Σₖ weightₖ · var(sₖ), or its logarithm, on the epoch of one band.

    sₖ sums `n_parts` spatially filtered signals, each through its own FIR filter at the epoch's rate
    (tap 0 is the newest sample). Only samples with all their taps inside the epoch count.
    """

    band: int
    spatial: Floats  # (n_terms * n_parts, n_channels), a term's parts side by side
    fir: Floats  # (n_terms, n_parts, n_taps); all ones of shape (n_terms, 1, 1) for none
    weights: Floats  # (n_outputs, n_terms)
    log: bool

    def __post_init__(self) -> None:
        check_array("The FIR filters", self.fir, (None, None, None))
        check_array("The spatial filters", self.spatial, (len(self.fir) * self.fir.shape[1], None))
        check_array("The band-power weights", self.weights, (None, len(self.fir)))

    @property
    def n_outputs(self) -> int:
        return len(self.weights)

    def features(self, signals: Floats) -> Floats:
        """`(n_trials, n_terms)` from spatially filtered epochs `(n_trials, n_terms * n_parts, n_times)`."""
        n_terms, n_parts, n_taps = self.fir.shape
        windows = sliding_window_view(signals.reshape(len(signals), n_terms, n_parts, -1), n_taps, axis=-1)
        variance: Floats = np.einsum("nkptl,kpl->nkt", windows, self.fir[..., ::-1]).var(axis=-1)
        return np.log(np.maximum(variance, 1e-30)) if self.log else variance

    def score(self, signals: Floats) -> Floats:
        return self.features(signals) @ self.weights.T


@dataclass(frozen=True, eq=False)
class Detector:
    """A bias, pairs of a spatial and a temporal filter, and band-power terms."""

    bias: Floats  # (n_outputs,)
    pairs: tuple[Pairs, ...] = ()
    powers: tuple[Powers, ...] = ()

    def __post_init__(self) -> None:
        check_array("The bias", self.bias, (None,))
        shapes = {(term.n_outputs, term.spatial.shape[1]) for term in self.terms}
        if len(shapes) != 1 or shapes.pop()[0] != len(self.bias):
            raise BcidError("A detector needs terms that agree on the number of outputs and channels.")

    @property
    def terms(self) -> tuple[Pairs | Powers, ...]:
        return self.pairs + self.powers

    @property
    def n_channels(self) -> int:
        return int(self.terms[0].spatial.shape[1])

    @property
    def first_order_band(self) -> int:
        """The band in which it looks at the waveform; the first, if it does not."""
        return self.pairs[0].band if self.pairs else 0

    @property
    def rank(self) -> int:
        """How many signals the engine has to filter."""
        return sum(len(term.spatial) for term in self.terms)

    def score_signals(self, signals: Sequence[Floats]) -> Floats:
        """Outputs `(n_trials, n_outputs)` from each term's spatially filtered epochs."""
        total = self.bias
        for term, filtered in zip(self.terms, signals, strict=True):
            total = total + term.score(filtered)
        return total

    def project(self, epochs: Floats) -> list[Floats]:
        """Each term's spatially filtered epochs."""
        banded = epochs[..., None] if epochs.ndim == 3 else epochs
        return [term.spatial @ banded[..., term.band] for term in self.terms]

    def score(self, epochs: Floats) -> Floats:
        """Outputs `(n_trials, n_outputs)` from band-passed epochs."""
        return self.score_signals(self.project(epochs))

    def mix_channels(self, mixing: Floats) -> "Detector":
        """The detector for a signal x such that `mixing @ x` is what this one expects."""
        return Detector(
            self.bias,
            tuple(replace(term, spatial=term.spatial @ mixing) for term in self.pairs),
            tuple(replace(term, spatial=term.spatial @ mixing) for term in self.powers),
        )
