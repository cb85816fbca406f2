"""Choose among candidate models by cross-validation, and calibrate the chosen one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from ..arrays import Bools, Floats, Ints
from ..base import Curve, Examples, Fit, Progress, Tuning
from ..form import Detector

N_FOLDS = 5
METRIC = "log loss"

# (which trials to train on, candidate values) -> a detector for each value
Trainer = Callable[[Bools, Sequence[float]], Sequence[Detector]]


@dataclass(frozen=True, eq=False)
class Validated:
    """A detector trained on all trials, and its held-out outputs `(n_repeats, n_trials, n_outputs)`."""

    detector: Detector
    outputs: Floats
    curves: tuple[Curve, ...]


def training_masks(labels: Ints, n_repeats: int, n_folds: int = N_FOLDS) -> Bools:
    """`(n_repeats, n_folds, n_trials)`, true for the trials that a fold trains on.

    Folds are stratified. The first repeat holds out stretches of consecutive trials, as later use does;
    the others shuffle, with a fixed seed.
    """
    random = np.random.default_rng(0)
    folds = np.empty((n_repeats, len(labels)), dtype=int)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        stretches = np.arange(len(members)) * n_folds // len(members)
        for repeat in range(n_repeats):
            folds[repeat, members] = random.permutation(stretches) if repeat else stretches
    return np.asarray(folds[:, None] != np.arange(n_folds)[:, None])


def balanced_weights(labels: Ints, mask: Bools | None = None) -> Floats:
    """Weights that give each class the same total, with mean 1 in the mask and 0 outside it."""
    inside = np.ones(len(labels)) if mask is None else mask
    counts = np.bincount(labels, inside)
    return np.asarray(inside * counts.sum() / (len(counts) * counts[labels]))


def class_logits(outputs: Floats) -> Floats:
    """One column for each class, from a detector's outputs."""
    return np.concatenate([np.zeros_like(outputs), outputs], axis=-1) if outputs.shape[-1] == 1 else outputs


def detector_outputs(logits: Floats) -> Floats:
    """The inverse of `class_logits`, along the first axis."""
    return logits[1:] - logits[:1] if len(logits) == 2 else logits - logits.mean(axis=0)


def trial_losses(outputs: Floats, labels: Ints) -> Floats:
    """Each trial's log loss, averaged over the repeats of outputs `(n_repeats, n_trials, n_outputs)`.

    The targets are softened as in Platt's scaling, so a few trials without error do not prove certainty.
    """
    logs = log_softmax(class_logits(outputs), axis=-1).mean(axis=0)
    n_classes = logs.shape[1]
    doubt = n_classes / (np.bincount(labels)[labels] + n_classes)
    return np.asarray(-(1 - doubt) * logs[np.arange(len(labels)), labels] - doubt * logs.mean(axis=1))


def calibrate(outputs: Floats, labels: Ints) -> tuple[float, float]:
    """The factor that makes held-out outputs `(n_repeats, n_trials, n_outputs)` logits, and its loss."""
    spread = float(np.abs(outputs).mean()) or 1.0
    weights = balanced_weights(labels)
    # The lower bound keeps a model at chance choosing, with no confidence.
    best = minimize_scalar(
        lambda log: np.mean(weights * trial_losses(outputs * (np.exp(log) / spread), labels)),
        bounds=(np.log(0.02), np.log(20)),
        method="bounded",
        options={"xatol": 1e-4},
    )
    return float(np.exp(best.x)) / spread, float(best.fun)


def weighted_sum(detectors: Sequence[Detector], weights: Sequence[float]) -> Detector:
    """The detector whose outputs are this weighted sum of the detectors' outputs."""
    used = [(detector, weight) for detector, weight in zip(detectors, weights, strict=True) if weight]
    return Detector(
        np.sum([weight * detector.bias for detector, weight in used], axis=0),
        tuple(replace(term, temporal=weight * term.temporal) for one, weight in used for term in one.pairs),
        tuple(replace(term, weights=weight * term.weights) for one, weight in used for term in one.powers),
    )


def held_out_outputs(
    train: Callable[[Bools], Sequence[Detector]], epochs: Floats, masks: Bools, progress: Progress
) -> Floats:
    """`(n_candidates, n_repeats, n_trials, n_outputs)`, each from a detector trained without that trial."""
    outputs = None
    for done, (repeat, fold) in enumerate(np.ndindex(masks.shape[:2]), start=1):
        mask = masks[repeat, fold]
        unseen = epochs[~mask]
        scores = np.array([detector.score(unseen) for detector in train(mask)])
        if outputs is None:
            outputs = np.zeros((len(scores), len(masks), len(epochs), scores.shape[-1]))
        outputs[:, repeat, ~mask] = scores
        progress(done / masks[..., 0].size)
    assert outputs is not None
    return outputs


def select(outputs: Floats, labels: Ints, parameter: str, values: Sequence[float]) -> tuple[int, Curve]:
    """The index of the candidate whose calibrated held-out outputs have the least log loss."""
    losses = tuple(calibrate(candidate, labels)[1] for candidate in outputs)
    # Rounding lets ties go to the first candidate, rather than to rounding errors.
    best = int(np.argmin(np.round(losses, 6)))
    return best, Curve(parameter, METRIC, tuple(values), losses, values[best])


def calibrated_fit(model: Validated, labels: Ints) -> Fit:
    """The result of training: the model, scaled so that its outputs are logits."""
    factor, _ = calibrate(model.outputs, labels)
    tuning = Tuning(
        {curve.parameter: curve.chosen for curve in model.curves},
        tuple(curve for curve in model.curves if len(curve.values) > 1),
    )
    # One repeat, not their mean, which would have the accuracy of an ensemble.
    return Fit(weighted_sum([model.detector], [factor]), factor * model.outputs[0], tuning)


def tune(train: Trainer, examples: Examples, parameter: str, values: Sequence[float], n_repeats: int) -> Fit:
    """Cross-validate one parameter, then train on all trials with the best value."""
    outputs = held_out_outputs(
        lambda mask: train(mask, values),
        examples.epochs,
        training_masks(examples.labels, n_repeats),
        lambda done: examples.progress(0.95 * done),
    )
    best, curve = select(outputs, examples.labels, parameter, values)
    (detector,) = train(np.ones(len(examples.labels), dtype=bool), [values[best]])
    examples.progress(1.0)
    return calibrated_fit(Validated(detector, outputs[best], (curve,)), examples.labels)
