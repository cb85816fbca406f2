"""The speller loss with four penalties (Tomioka and Müller 2010, NeuroImage)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..base import Progress, Tuning
from ..convex import (
    EmpiricalLoss,
    Frobenius,
    GroupNorm,
    Penalty,
    Restricted,
    SymbolSoftmax,
    TraceNorm,
    critical_strength,
)
from . import options
from .base import EvokedDecoder, Judge
from .covariance import matrix_power, transform
from .flashes import Flashes
from .rounds import find_rounds
from .search import Search, portion, search_strength
from .sparse_search import within_limit

# Of the strength at which all weights are zero.
FRACTIONS = np.geomspace(0.6, 0.006, 12)


def speller_loss(flashes: Flashes, spatial: Floats, temporal: Floats) -> EmpiricalLoss:
    """The loss of each training set, on the features `spatial @ epoch @ temporal`."""
    loss = SymbolSoftmax(find_rounds(flashes.examples, flashes.folds), len(flashes.labels))
    return EmpiricalLoss(transform(flashes.epochs, spatial, temporal), loss, flashes.training, bias=False)


@dataclass(kw_only=True, eq=False, repr=False)
class Multinomial(EvokedDecoder):
    """Minimises the mean of −log p(target symbol) over repetitions + λΩ(W), for whitened epochs."""

    band: tuple[float, float] = (1.0, 20.0)
    window: tuple[float, float] = (0.0, 0.61)
    epoch_rate: float = 60.0

    def _penalty(self, shape: tuple[int, int]) -> Penalty:
        raise NotImplementedError

    def _whitening(self, covariance: Floats) -> Floats:
        return matrix_power(covariance, -0.25)

    def _searcher(self, flashes: Flashes, judge: Judge) -> Callable[[Penalty, Progress], Search]:
        spatial, temporal = self._whitening(flashes.spatial), self._whitening(flashes.temporal)
        smooth = speller_loss(flashes, spatial, temporal)
        return lambda penalty, progress: search_strength(
            smooth,
            penalty,
            critical_strength(smooth, penalty) * FRACTIONS,
            lambda weights: spatial @ weights.reshape(*weights.shape[:-1], *flashes.shape) @ temporal,
            judge,
            progress,
        )

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        search = self._searcher(flashes, judge)
        return search(self._penalty(flashes.shape), flashes.examples.progress).outcome(judge)


class DualSpectral(Multinomial):
    """`ds`: Ω is the trace norm, so a few pairs of a spatial and a temporal filter remain."""

    def _penalty(self, shape: tuple[int, int]) -> Penalty:
        return TraceNorm([shape])


class FrobeniusSpeller(Multinomial):
    """`frobenius`: Ω is the Euclidean norm, which selects nothing."""

    def _penalty(self, shape: tuple[int, int]) -> Penalty:
        return Frobenius()


class _Selecting(Multinomial):
    def _whitening(self, covariance: Floats) -> Floats:
        # Channels or times can only be dropped if they are not mixed.
        variances = covariance.diagonal()
        return np.diag((variances > 0) / np.sqrt(np.where(variances > 0, variances, 1)))


@dataclass(kw_only=True, eq=False, repr=False)
class ChannelSelect(_Selecting):
    """`channel-select`: Ω sums the norms of the channels' weights.

    Parameters
    ----------
    max_channels : use at most this many electrodes
    """

    max_channels: int | None = None

    def _penalty(self, shape: tuple[int, int]) -> Penalty:
        return GroupNorm(shape, axis=0)

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        limit = options.optional_count("max_channels", self.max_channels)
        search, penalty = self._searcher(flashes, judge), self._penalty(flashes.shape)
        progress = flashes.examples.progress
        return within_limit(
            search(penalty, portion(progress, 0, 2) if limit else progress),
            limit,
            lambda allowed: search(Restricted(penalty, allowed), portion(progress, 1, 2)),
            judge,
        )


class TimeSelect(_Selecting):
    """`time-select`: Ω sums the norms of the time points' weights."""

    def _penalty(self, shape: tuple[int, int]) -> Penalty:
        return GroupNorm(shape, axis=1)
