"""The smooth part of a problem, in one version for each training set.

The solver sees it as three steps: a linear `image` of the parameters, the `slopes` of the loss at that
image, and the `gradient` from those. Only the first and the last are costly, and the image of a
combination of parameters is the same combination of their images, so an iteration takes one of each.
Parameters are `(n_problems, n_outputs, n_features + has_bias)`; `sets` names each problem's training set.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Bools, Floats, Ints
from .losses import Loss

_MANY_FEATURES = 500


def _apply(matrix: Floats, weights: Floats) -> Floats:
    """`weights @ matrix.T`, in the order in which BLAS is quickest for a large matrix and few weights."""
    product = matrix @ weights.reshape(-1, weights.shape[2]).T
    return np.ascontiguousarray(product.T).reshape(*weights.shape[:2], -1)


class Smooth:
    n_sets: int
    n_outputs: int
    n_features: int
    has_bias: bool = False
    dtype: DTypeLike

    def image(self, parameters: Floats, sets: Ints) -> Floats:
        raise NotImplementedError

    def slopes(self, image: Floats, sets: Ints) -> Floats:
        raise NotImplementedError

    def gradient(self, slopes: Floats, sets: Ints) -> Floats:
        raise NotImplementedError

    def value(self, parameters: Floats, sets: Ints) -> Floats:
        raise NotImplementedError

    def bend(self, move: Floats, image_move: Floats, slopes_move: Floats) -> Floats:
        """⟨move, change of the gradient⟩, without computing the gradient."""
        return np.asarray(np.vecdot(image_move, slopes_move).sum(axis=1))

    def split(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The weights `(..., n_outputs, n_features)` and the bias `(..., n_outputs)`."""
        return parameters, np.zeros(parameters.shape[:-1])

    def gram(self) -> Floats | None:
        """The features' mean products, if `approach` can use them and would save time."""
        return None

    def zeros(self, n_problems: int) -> Floats:
        return np.zeros((n_problems, self.n_outputs, self.n_features + self.has_bias), dtype=self.dtype)


class EmpiricalLoss(Smooth):
    """The mean loss of the scores `features @ w + bias`; the bias is not penalised.

    `features` is `(n_examples, n_features)`; in float32 all work is in float32, at twice the speed.
    `training` `(n_sets, n_examples)` weighs the examples in each set, with zero for those held out.
    """

    def __init__(
        self, features: Floats, loss: Loss, training: Floats | Bools | None = None, bias: bool = True
    ) -> None:
        shares = np.ones((1, len(features))) if training is None else np.asarray(training, dtype=float)
        self._features, self._loss, self.dtype = features, loss, features.dtype
        self._shares = (shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-30)).astype(self.dtype)
        self.n_sets, self.n_outputs, self.n_features = len(shares), loss.n_outputs, features.shape[1]
        self.has_bias = bias
        if bias:
            # One step size suits weights and bias alike if the bias acts on centred features, and
            # through a constant of the features' size.
            self._mean = features.mean(axis=0, dtype=float).astype(self.dtype)
            self._constant = 2 * float(features[:: len(features) // 256 + 1].var(axis=0).mean()) ** 0.5 or 1.0

    def gram(self) -> Floats | None:
        if (
            self.has_bias
            or self.n_outputs > 1
            or not _MANY_FEATURES <= self.n_features <= len(self._features) / 2
        ):
            return None
        return np.asarray(self._features.T @ self._features / len(self._features))

    def split(self, parameters: Floats) -> tuple[Floats, Floats]:
        if not self.has_bias:
            return super().split(parameters)
        weights = parameters[..., :-1]
        return weights, self._constant * parameters[..., -1] - weights @ self._mean

    def image(self, parameters: Floats, sets: Ints) -> Floats:
        weights, bias = self.split(parameters)
        scores = _apply(self._features, weights)
        return scores + bias[..., None] if self.has_bias else scores

    def slopes(self, image: Floats, sets: Ints) -> Floats:
        return self._loss.slopes(image, self._shares[sets])

    def gradient(self, slopes: Floats, sets: Ints) -> Floats:
        gradient = (slopes.reshape(-1, slopes.shape[2]) @ self._features).reshape(*slopes.shape[:2], -1)
        if not self.has_bias:
            return gradient
        total = slopes.sum(axis=2, keepdims=True)
        return np.concatenate([gradient - total * self._mean, total * self._constant], axis=2)

    def value(self, parameters: Floats, sets: Ints) -> Floats:
        return self._loss.value(self.image(parameters, sets).astype(float), self._shares[sets])


class Quadratic(Smooth):
    """½ wᵀAw − wᵀb, with one symmetric `matrix` A and `vectors` b `(n_sets, n_features)`."""

    n_outputs = 1

    def __init__(self, matrix: Floats, vectors: Floats) -> None:
        self._matrix, self.dtype = matrix, matrix.dtype
        self._vectors = vectors[:, None].astype(self.dtype)
        self.n_sets, self.n_features = vectors.shape

    def image(self, parameters: Floats, sets: Ints) -> Floats:
        return _apply(self._matrix, parameters)

    def slopes(self, image: Floats, sets: Ints) -> Floats:
        return image - self._vectors[sets]

    def gradient(self, slopes: Floats, sets: Ints) -> Floats:
        return slopes

    def bend(self, move: Floats, image_move: Floats, slopes_move: Floats) -> Floats:
        return np.asarray(np.vecdot(move, image_move)[:, 0])

    def value(self, parameters: Floats, sets: Ints) -> Floats:
        return np.asarray(np.vecdot(parameters, self.image(parameters, sets) / 2 - self._vectors[sets])[:, 0])


class MultiTask(Smooth):
    """Σₜ lossₜ(wₜ) + similarity · Σₜ ‖wₜ − mean(w)‖², an output for each task (Flamary et al. 2014).

    The tasks have one output each and agree in features and sets. `similarity` has a value for each set.
    """

    def __init__(self, tasks: Sequence[EmpiricalLoss], similarity: Floats) -> None:
        self._tasks, first = tasks, tasks[0]
        self.n_sets, self.n_outputs, self.n_features = first.n_sets, len(tasks), first.n_features
        self.has_bias, self.dtype = first.has_bias, first.dtype
        self._similarity = similarity.astype(self.dtype)
        # An image is every task's scores, then the weights' deviations from their mean.
        ends = np.cumsum([0, *(task.image(task.zeros(1), np.zeros(1, int)).shape[2] for task in tasks)])
        self._spans, self._tail = [slice(*span) for span in pairwise(ends)], slice(ends[-1], None)

    def _deviations(self, parameters: Floats) -> Floats:
        weights = parameters[..., : self.n_features]
        return np.asarray(weights - weights.mean(axis=1, keepdims=True)).reshape(len(weights), 1, -1)

    def split(self, parameters: Floats) -> tuple[Floats, Floats]:
        biases = [task.split(parameters[..., t, :])[1] for t, task in enumerate(self._tasks)]
        return parameters[..., : self.n_features], np.stack(biases, axis=-1)

    def image(self, parameters: Floats, sets: Ints) -> Floats:
        scores = [task.image(parameters[:, t : t + 1], sets) for t, task in enumerate(self._tasks)]
        return np.concatenate([*scores, self._deviations(parameters)], axis=2)

    def slopes(self, image: Floats, sets: Ints) -> Floats:
        parts = [
            task.slopes(image[..., span], sets) for task, span in zip(self._tasks, self._spans, strict=True)
        ]
        return np.concatenate(
            [*parts, 2 * self._similarity[sets, None, None] * image[..., self._tail]], axis=2
        )

    def gradient(self, slopes: Floats, sets: Ints) -> Floats:
        pairs = zip(self._tasks, self._spans, strict=True)
        gradient = np.concatenate([task.gradient(slopes[..., span], sets) for task, span in pairs], axis=1)
        gradient[..., : self.n_features] += slopes[..., self._tail].reshape(len(slopes), self.n_outputs, -1)
        return gradient

    def value(self, parameters: Floats, sets: Ints) -> Floats:
        losses = sum(task.value(parameters[:, t : t + 1], sets) for t, task in enumerate(self._tasks))
        spread = np.square(self._deviations(parameters)).sum(axis=(1, 2))
        return np.asarray(losses + self._similarity[sets] * spread)
