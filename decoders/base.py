"""What every estimator offers, to scikit-learn and to calibration."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from .arrays import Floats, Ints
from .epoching import Epoching
from .errors import BcidError
from .form import Detector

Task = Literal["speller", "cue"]
Progress = Callable[[float], None]  # called with the fraction done


@dataclass(frozen=True)
class Curve:
    """A cross-validated figure against one parameter, kept for the report."""

    parameter: str
    metric: str
    values: tuple[float, ...]
    scores: tuple[float, ...]
    chosen: float


@dataclass(frozen=True)
class Tuning:
    """What cross-validation tried, and the hyperparameters it chose."""

    chosen: dict[str, float | str] = field(default_factory=dict)
    curves: tuple[Curve, ...] = ()


@dataclass(frozen=True)
class Examples:
    """Checked training data. See `Decoder.fit` for the fields."""

    epochs: Floats
    labels: Ints  # indices into `classes_`
    groups: Ints | None
    symbols: Sequence[tuple[str, ...]] | None
    onsets: Floats | None
    progress: Progress


@dataclass(frozen=True)
class Fit:
    """What a method returns. `held_out` is `(n_trials, n_outputs)`, each from a fit without that trial."""

    detector: Detector
    held_out: Floats
    tuning: Tuning


def class_probabilities(outputs: Floats) -> Floats:
    """`(..., n_classes)` from a detector's outputs `(..., n_outputs)`."""
    if outputs.shape[-1] == 1:
        return np.concatenate([expit(-outputs), expit(outputs)], axis=-1)
    return np.asarray(softmax(outputs, axis=-1))


class Decoder(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A self-tuning classifier of epochs `(n_trials, n_channels, n_times)`.

    After `fit`: `classes_`, `detector_` (the model form that the engine runs), `held_out_` (the
    cross-validated outputs for the training trials) and `tuning_`.
    """

    task: ClassVar[Task]
    min_trials_per_class: ClassVar[int] = 5

    def epoching(self, rate: float) -> Epoching:
        """How to filter and cut continuous EEG, sampled at `rate`, for this decoder."""
        raise NotImplementedError

    def _fit(self, examples: Examples) -> Fit:
        raise NotImplementedError

    def _banded(self, epochs: Floats) -> Floats:
        """The epochs as the detector takes them; decoders with bands of their own filter here."""
        return epochs

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        symbols: Sequence[tuple[str, ...]] | None = None,
        onsets: ArrayLike | None = None,
        progress: Progress | None = None,
    ) -> Self:
        """Choose the hyperparameters by cross-validation, then train on all trials.

        Parameters
        ----------
        X : (n_trials, n_channels, n_times), in the order recorded
        y : (n_trials,). For flashes, the class that sorts last is the target.
        groups : (n_trials,), the selection that each flash belongs to; folds keep a group whole
        symbols : for each flash, the symbols that lit up
        onsets : (n_trials,), in seconds, increasing
        progress : called with the fraction done
        """
        epochs = _check_epochs(X)
        self.classes_, labels = self._check_labels(np.asarray(y), len(epochs))
        for name, extra in (("groups", groups), ("symbols", symbols), ("onsets", onsets)):
            if extra is not None and len(extra) != len(epochs):  # type: ignore[arg-type]
                raise BcidError(f"`{name}` needs one entry for each of the {len(epochs)} trials.")
        if not np.ptp(epochs, axis=0).any():
            raise BcidError(
                "Every channel is flat. Check the electrodes and the amplifier, then record again."
            )
        fit = self._fit(
            Examples(
                self._banded(epochs),
                labels,
                None if groups is None else np.unique(np.asarray(groups), return_inverse=True)[1],
                symbols,
                None if onsets is None else np.asarray(onsets, dtype=float),
                progress or (lambda _: None),
            )
        )
        self.detector_, self.held_out_, self.tuning_ = fit.detector, fit.held_out, fit.tuning
        self.epoch_shape_ = epochs.shape[1:3]
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """`(n_trials,)` for two classes, higher for the second; otherwise `(n_trials, n_classes)`."""
        outputs = self._outputs(X)
        return outputs[:, 0] if outputs.shape[1] == 1 else outputs

    def predict_proba(self, X: ArrayLike) -> Floats:
        return class_probabilities(self._outputs(X))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def _outputs(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        epochs = _check_epochs(X)
        if epochs.shape[1:3] != self.epoch_shape_:
            raise BcidError(
                f"X has (n_channels, n_times) = {epochs.shape[1:3]}, but the decoder was trained on "
                f"{self.epoch_shape_}. Cut the epochs as for training."
            )
        return self.detector_.score(self._banded(epochs))

    def _check_labels(self, y: NDArray[Any], n_trials: int) -> tuple[NDArray[Any], Ints]:
        if y.shape != (n_trials,):
            raise BcidError(f"y has shape {y.shape}; expected one label for each of the {n_trials} trials.")
        classes, labels, counts = np.unique(y, return_inverse=True, return_counts=True)
        if len(classes) < 2:
            raise BcidError(
                f"All trials are of one class, '{classes[0]}'. Training needs two classes or more."
            )
        if self.task == "speller" and len(classes) > 2:
            raise BcidError(f"y has {len(classes)} classes; this decoder takes two, non-target and target.")
        if counts.min() < self.min_trials_per_class:
            raise BcidError(
                f"Too few trials: class '{classes[counts.argmin()]}' has {counts.min()}, and training needs "
                f"{self.min_trials_per_class} or more of each class. Record more."
            )
        return classes, labels

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.classifier_tags.multi_class = self.task == "cue"
        return tags


def _check_epochs(X: ArrayLike) -> Floats:
    epochs = np.asarray(X)
    if epochs.dtype != np.float32:
        epochs = epochs.astype(float, copy=False)
    if epochs.ndim not in (3, 4) or not epochs.size:
        raise BcidError(f"X has shape {epochs.shape}; expected (n_trials, n_channels, n_times).")
    if not np.isfinite(epochs).all():
        raise BcidError("X holds NaN or infinite values. Drop those trials or channels first.")
    return epochs
