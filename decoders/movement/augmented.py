"""Logistic regression with one trace norm over several blocks (Tomioka and Müller 2010, NeuroImage)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..base import Examples, Fit, Progress
from ..convex import EmpiricalLoss, Frobenius, Logistic, Path, TraceNorm, critical_strength, solve_path
from ..epoching import Band
from ..form import Detector, Pairs, Powers
from . import options
from .base import FILTER_ORDER, RATE, WINDOW, MovementDecoder
from .blocks import CovarianceBlock, FirstOrderBlock
from .validation import Validated, balanced_weights, calibrate, calibrated_fit, select, training_masks

BANDS = ((10.0, 33.0),)
SLOW_BAND = (0.0, 10.0)
SLOW_WEIGHTS = (0.6, 1.0)
STRENGTHS = tuple(0.7 * 0.6**step for step in range(12))

Block = FirstOrderBlock | CovarianceBlock


def block_detector(blocks: Sequence[Block], weights: Floats, bias: Floats) -> Detector:
    """The filters for weights `(n_outputs, n_features)`; blocks that are switched off get none."""
    parts = TraceNorm([block.matrices.shape[1:] for block in blocks]).blocks(weights.astype(float))
    weighted = list(zip(blocks, parts, strict=True))
    terms = [
        block.term(part) for block, part in [pair for pair in weighted if pair[1].any()] or weighted[-1:]
    ]
    return Detector(
        bias.astype(float),
        tuple(term for term in terms if isinstance(term, Pairs)),
        tuple(term for term in terms if isinstance(term, Powers)),
    )


class _BlockDecoder(MovementDecoder):
    penalty: str
    strength: options.Tunable

    def _validate(self, blocks: Sequence[Block], labels: Ints, progress: Progress) -> Validated:
        is_trace = options.choice("penalty", self.penalty, ("trace", "frobenius")) == "trace"
        shares = options.candidates("strength", self.strength, STRENGTHS, 1e-6, 1)[::-1]
        penalty = TraceNorm([block.matrices.shape[1:] for block in blocks]) if is_trace else Frobenius()
        features = np.hstack([block.matrices.reshape(len(labels), -1) for block in blocks])
        mean = features.mean(axis=0)  # taken out before the rounding to float32
        features = (features - mean).astype(np.float32)

        masks = training_masks(labels, n_repeats=2)
        # Every fold of every repeat, and last all trials, in one batch.
        sets = np.vstack([*masks, np.ones(len(labels), dtype=bool)])
        smooth = EmpiricalLoss(
            features, Logistic(labels), np.array([balanced_weights(labels, mask) for mask in sets])
        )

        def held_out(path: Path) -> Floats:
            scores = path.weights[:-1] @ features.T + path.bias[:-1, ..., None]
            by_fold = scores.reshape(*masks.shape[:2], *scores.shape[1:])
            return np.asarray(np.einsum("rfson,rfn->srno", by_fold, ~masks), dtype=float)

        def past_the_best(path: Path) -> bool:
            losses = [calibrate(outputs, labels)[1] for outputs in held_out(path)]
            return len(losses) >= 6 and min(losses[-3:]) > min(losses[:-3]) - 1e-3

        strengths = critical_strength(smooth, penalty) * np.array(shares)
        path = solve_path(smooth, penalty, strengths, enough=past_the_best, progress=progress)
        outputs = held_out(path)
        best, curve = select(outputs, labels, "strength", shares[: len(outputs)])
        weights = path.weights[-1, best]
        detector = block_detector(blocks, weights, path.bias[-1, best] - weights @ mean)
        progress(1.0)
        return Validated(detector, outputs[best], (curve,))


class DSAugmented(_BlockDecoder):
    """Slow potentials and band power together: minimise the logistic loss of ⟨W, X⟩ + b, plus λ‖W‖*.

    X is block-diagonal: the low-passed trial, then the whitened covariance in each band. The trace norm
    leaves a few components in the blocks that help, and none in the others.

    Parameters
    ----------
    bands : the bands of the covariance blocks, in hertz; none gives the paper's first-order model
    slow_band : the band of the first-order block
    slow_weight : a factor on that block after its normalisation, 1 in the paper; a list, or "auto"
    penalty : "trace", or "frobenius" for the paper's comparison
    strength : λ, as a share of the least λ at which W is zero; a list, or "auto"
    window : start and stop, in seconds after the cue
    rate : the sampling rate of X
    """

    def __init__(
        self,
        bands: options.Intervals = BANDS,
        slow_band: options.Interval = SLOW_BAND,
        slow_weight: options.Tunable = "auto",
        penalty: str = "trace",
        strength: options.Tunable = "auto",
        window: options.Interval = WINDOW,
        rate: float = RATE,
    ) -> None:
        self.bands = bands
        self.slow_band = slow_band
        self.slow_weight = slow_weight
        self.penalty = penalty
        self.strength = strength
        self.window = window
        self.rate = rate

    def _bands(self) -> tuple[Band, ...]:
        slow = options.band("slow_band", self.slow_band, FILTER_ORDER)
        return (slow, *options.bands("bands", self.bands, FILTER_ORDER, fewest=0))

    def _fit(self, examples: Examples) -> Fit:
        epochs, labels = examples.epochs, examples.labels
        first = FirstOrderBlock.of(epochs, 0, self._bands()[0], self._rate())
        others = [CovarianceBlock.of(epochs, index) for index in range(1, epochs.shape[-1])]
        factors = options.candidates(
            "slow_weight", self.slow_weight, SLOW_WEIGHTS if others else [1], 0.01, 100
        )
        models: list[Validated] = []

        def progress(done: float) -> None:
            examples.progress((len(models) + done) / len(factors))

        for factor in factors:
            models.append(self._validate([first.weighted(factor), *others], labels, progress))
        best, curve = select(np.array([model.outputs for model in models]), labels, "slow_weight", factors)
        return calibrated_fit(replace(models[best], curves=(*models[best].curves, curve)), labels)


class DSPower(_BlockDecoder):
    """Band power alone: `DSAugmented` without its first-order block, and with the same other parameters."""

    def __init__(
        self,
        bands: options.Intervals = BANDS,
        penalty: str = "trace",
        strength: options.Tunable = "auto",
        window: options.Interval = WINDOW,
        rate: float = RATE,
    ) -> None:
        self.bands = bands
        self.penalty = penalty
        self.strength = strength
        self.window = window
        self.rate = rate

    def _bands(self) -> tuple[Band, ...]:
        return options.bands("bands", self.bands, FILTER_ORDER)

    def _fit(self, examples: Examples) -> Fit:
        blocks = [CovarianceBlock.of(examples.epochs, index) for index in range(examples.epochs.shape[-1])]
        return calibrated_fit(self._validate(blocks, examples.labels, examples.progress), examples.labels)
