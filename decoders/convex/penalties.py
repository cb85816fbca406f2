"""Penalties Ω on weights `(n_problems, n_outputs, n_features)`."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from ..arrays import Bools, Floats, Ints

_TINY = 1e-30


class Penalty(Protocol):
    def value(self, weights: Floats) -> Floats:
        """Ω of each problem."""

    def prox(self, weights: Floats, amounts: Floats, sets: Ints) -> Floats:
        """argmin ½‖w − weights‖² + amount·Ω(w) for each problem; `sets` names its training set."""

    def dual(self, gradient: Floats) -> Floats:
        """The dual norm: the least strength at which this gradient leaves the weights at zero."""


def _length(weights: Floats) -> Floats:
    return np.asarray(np.sqrt(np.square(weights).sum(axis=(1, 2))))


class Frobenius:
    """‖W‖, the Euclidean norm of all weights, not squared (Tomioka and Müller 2010, equation 8)."""

    def value(self, weights: Floats) -> Floats:
        return _length(weights)

    def prox(self, weights: Floats, amounts: Floats, sets: Ints) -> Floats:
        kept = np.maximum(1 - amounts / np.maximum(_length(weights), _TINY), 0)
        return np.asarray(weights * kept[:, None, None])

    def dual(self, gradient: Floats) -> Floats:
        return _length(gradient)


class Ridge:
    """‖W‖². No strength makes the weights zero, so `dual` only gives a scale for the strengths."""

    def value(self, weights: Floats) -> Floats:
        return _length(weights) ** 2

    def prox(self, weights: Floats, amounts: Floats, sets: Ints) -> Floats:
        return np.asarray(weights / (1 + 2 * amounts[:, None, None]))

    def dual(self, gradient: Floats) -> Floats:
        return _length(gradient) ** 2


class L1Norm:
    """Σᵢ costᵢ |wᵢ|, with `costs` `(n_sets, n_features)` or all ones."""

    def __init__(self, costs: Floats | None = None) -> None:
        self._costs = None if costs is None else costs[:, None].astype(np.float32)

    def value(self, weights: Floats) -> Floats:
        return np.asarray((np.abs(weights) * (1 if self._costs is None else self._costs)).sum(axis=(1, 2)))

    def prox(self, weights: Floats, amounts: Floats, sets: Ints) -> Floats:
        limits = amounts[:, None, None] * (1 if self._costs is None else self._costs[sets])
        return np.asarray(weights - np.clip(weights, -limits, limits))

    def dual(self, gradient: Floats) -> Floats:
        return np.asarray((np.abs(gradient) / (1 if self._costs is None else self._costs)).max(axis=(1, 2)))


class GroupNorm:
    """Σ_g cost_g ‖W_g‖_q, over the rows (`axis=0`) or columns (`axis=1`) of features of this `shape`.

    A group spans all outputs, which in multi-task learning are the people. 1 < q ≤ 2, and `costs` is
    `(n_sets, n_groups)` or all ones (Flamary et al. 2014).
    """

    def __init__(
        self, shape: tuple[int, int], axis: int = 0, q: float = 2.0, costs: Floats | None = None
    ) -> None:
        self._shape, self._axis, self._q = shape, axis, q
        self._costs = None if costs is None else costs.astype(np.float32)

    def _grouped(self, weights: Floats) -> Floats:
        """`(n_problems, n_groups, n_outputs, group size)`."""
        return np.moveaxis(weights.reshape(*weights.shape[:2], *self._shape), 2 + self._axis, 1)

    def norms(self, weights: Floats) -> Floats:
        """‖W_g‖_q as `(n_problems, n_groups)`."""
        return _norms(self._grouped(weights), self._q)

    def value(self, weights: Floats) -> Floats:
        return np.asarray((self.norms(weights) * (1 if self._costs is None else self._costs)).sum(axis=1))

    def prox(self, weights: Floats, amounts: Floats, sets: Ints) -> Floats:
        groups = self._grouped(weights)
        limits = amounts[:, None] * (1 if self._costs is None else self._costs[sets])
        excess = _norms(groups, self._q / (self._q - 1)) / np.maximum(limits, _TINY)
        if self._q == 2:
            shrunk = groups * (1 - 1 / np.maximum(excess, 1))[..., None, None]
        else:
            shrunk, alive = np.zeros_like(groups), excess > 1
            scale = np.maximum(np.broadcast_to(limits, alive.shape)[alive], _TINY)[:, None, None]
            shrunk[alive] = scale * _prox_q_norm(groups[alive] / scale, self._q)
        return np.asarray(np.moveaxis(shrunk, 1, 2 + self._axis)).reshape(weights.shape)

    def dual(self, gradient: Floats) -> Floats:
        norms = _norms(self._grouped(gradient), self._q / (self._q - 1))
        return np.asarray((norms / (1 if self._costs is None else self._costs)).max(axis=1))


def _norms(groups: Floats, q: float) -> Floats:
    """The q-norm over the last two axes."""
    if q == 2:
        return np.asarray(np.sqrt(np.square(groups).sum(axis=(-2, -1))))
    sizes = np.abs(groups, dtype=float)  # high powers leave the range of float32
    return np.asarray((sizes**q).sum(axis=(-2, -1)) ** (1 / q), dtype=groups.dtype)


def _prox_q_norm(groups: Floats, q: float) -> Floats:
    """The prox of ‖·‖_q: what is left after projecting on the unit ball of the dual norm p.

    The projection u of sizes v solves u + c·u^(p−1) = v, with the c at which ‖u‖_p = 1. Newton's method
    moves u and c together; its linear system is diagonal with one border.
    """
    p = q / (q - 1)
    sizes = np.abs(groups, dtype=float).reshape(len(groups), groups.shape[1] * groups.shape[2])
    inside = sizes / ((sizes**p).sum(axis=1, keepdims=True)) ** (1 / p)
    for _ in range(50):
        bend = inside ** (p - 2)
        normal = bend * inside
        # On the sphere ⟨u, normal⟩ = 1, which gives c from u.
        c = np.maximum(np.vecdot(sizes - inside, inside)[:, None], _TINY)
        # Since u ≤ v and c·u^(p−1) ≤ v at the solution, steps beyond that are cut short.
        slope = 1 + c * (p - 1) * bend
        residual = sizes - inside - c * normal
        change = np.vecdot(normal, residual / slope) / np.vecdot(normal, normal / slope)
        step = (residual - change[:, None] * normal) / slope
        inside = np.clip(inside + step, inside / 4, np.minimum(sizes, 1))
        inside /= ((inside**p).sum(axis=1, keepdims=True)) ** (1 / p)
        if np.abs(step).max(initial=0) < 1e-5:  # convergence is quadratic: the error is now far smaller
            break
    return np.asarray(np.sign(groups) * np.maximum(sizes - inside, 0).reshape(groups.shape))


class TraceNorm:
    """The sum of singular values, over each output and each block (Tomioka and Müller 2010, equation 11).

    The features are the blocks of these `shapes`, each flattened, one after the other. That equals the
    trace norm of the block-diagonal matrix that they form.
    """

    def __init__(self, shapes: Sequence[tuple[int, ...]]) -> None:
        self._shapes = [(shape[0], shape[1]) for shape in shapes]

    def blocks(self, weights: Floats) -> Iterator[Floats]:
        """Each block of weights `(..., n_features)`, as `(..., n_rows, n_columns)`."""
        start = 0
        for rows, columns in self._shapes:
            yield weights[..., start : start + rows * columns].reshape(*weights.shape[:-1], rows, columns)
            start += rows * columns

    def _spectrum(self, weights: Floats) -> Floats:
        return np.concatenate([np.linalg.svdvals(block) for block in self.blocks(weights)], axis=-1)

    def value(self, weights: Floats) -> Floats:
        return np.asarray(self._spectrum(weights).sum(axis=(1, 2)))

    def prox(self, weights: Floats, amounts: Floats, sets: Ints) -> Floats:
        shrunk = [_shrink_spectrum(block, amounts[:, None, None]) for block in self.blocks(weights)]
        return np.concatenate([block.reshape(*weights.shape[:2], -1) for block in shrunk], axis=-1)

    def dual(self, gradient: Floats) -> Floats:
        return np.asarray(self._spectrum(gradient).max(axis=(1, 2)))


def _shrink_spectrum(matrices: Floats, amounts: Floats) -> Floats:
    """Lower every singular value by the amount, to no less than zero."""
    if matrices.shape[-2] > matrices.shape[-1]:
        return _shrink_spectrum(matrices.mT, amounts).mT
    # The eigenvectors of the smaller Gram matrix cost under half of an SVD.
    wide = matrices.astype(float)
    squares, vectors = np.linalg.eigh(wide @ wide.mT)
    kept = np.maximum(1 - amounts / np.sqrt(np.maximum(squares, _TINY)), 0)
    return np.asarray((vectors * kept[..., None, :]) @ vectors.mT @ wide, dtype=matrices.dtype)


class Restricted:
    """A penalty that also holds at zero the features that `allowed` `(n_sets, n_features)` leaves out.

    For penalties that keep a zero entry at zero: all but the trace norm.
    """

    def __init__(self, penalty: Penalty, allowed: Bools) -> None:
        self._penalty, self._allowed = penalty, allowed[:, None]

    def value(self, weights: Floats) -> Floats:
        return self._penalty.value(weights)

    def prox(self, weights: Floats, amounts: Floats, sets: Ints) -> Floats:
        return self._penalty.prox(weights * self._allowed[sets], amounts, sets)

    def dual(self, gradient: Floats) -> Floats:
        return self._penalty.dual(gradient * self._allowed)
