"""A linear fit in the tangent space of covariance matrices, reduced to a few log-variances."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..form import Detector, Powers
from .covariance import covariances, matrix_function, shrink, signal_basis
from .validation import detector_outputs

# The ridge, as a share of a trial's mean squared distance from the centre.
_RIDGE = 0.1


@dataclass(frozen=True, eq=False)
class TangentSpace:
    """Trials of one band as log(P Σ Pᵀ), where P whitens the log-Euclidean mean of their covariances Σ."""

    band: int
    whitener: Floats  # P, (n_dimensions, n_channels)
    whitened: Floats  # P Σ Pᵀ, (n_trials, n_dimensions, n_dimensions)
    vectors: Floats  # its logarithm after shrinkage, flattened
    gram: Floats  # their inner products, (n_trials, n_trials)

    @classmethod
    def of(cls, epochs: Floats, band: int, channels: Bools, shrinkage: float) -> "TangentSpace":
        trials = np.ascontiguousarray(epochs[..., band][:, channels])
        basis = signal_basis(trials)
        each = covariances(basis @ trials)
        # The floor keeps the logarithm finite for a trial in which the amplifier was silent.
        floor = 1e-4 * np.median(np.trace(each, axis1=1, axis2=2)) / len(basis) + 1e-12
        shrunk = shrink(each, shrinkage) + floor * np.eye(len(basis))
        root = matrix_function(matrix_function(shrunk, np.log).mean(axis=0), lambda logs: np.exp(-logs / 2))
        vectors = matrix_function(root @ shrunk @ root, np.log).reshape(len(trials), -1)
        whitener = root @ basis @ np.eye(len(channels))[channels]
        return cls(band, whitener, root @ each @ root, vectors, vectors @ vectors.T)

    def contrast(self, first: Bools, second: Bools, n_filters: int) -> tuple[Floats, Floats]:
        """Filters uₖ as rows, in whitened space, and gains gₖ: Σₖ gₖ log(uₖᵀΣuₖ) is higher in `second`.

        Ridge regression gives a symmetric W = Σₖ λₖuₖuₖᵀ, and ⟨W, log Σ⟩ ≈ Σₖ λₖ log(uₖᵀΣuₖ). The small λ
        are mostly noise, so all are lowered by the largest one that is left out, as a trace norm would.
        """
        used = first | second
        centring = np.eye(used.sum()) - 1 / used.sum()
        gram = centring @ self.gram[np.ix_(used, used)] @ centring
        targets = (second / second.sum() - first / first.sum())[used]
        ridge = _RIDGE * np.trace(gram) / len(gram) + 1e-12
        dual = np.linalg.solve(gram + ridge * np.eye(len(gram)), targets)
        values, vectors = np.linalg.eigh(
            (dual @ centring @ self.vectors[used]).reshape(self.whitened.shape[1:])
        )
        order = np.argsort(-np.abs(values))
        kept = order[:n_filters]
        noise = abs(values[order[n_filters]]) if len(order) > n_filters else 0
        return vectors.T[kept], values[kept] - noise * np.sign(values[kept])

    def fit(self, labels: Ints, mask: Bools, n_filters: int) -> Detector:
        """A contrast for each pair of classes, scaled so that their means are at −1 and 1.

        A class's output is the mean of its contrasts with the others.
        """
        n_classes = labels.max() + 1
        filters, weights, bias = [], [], np.zeros(n_classes)
        for pair in combinations(range(n_classes), 2):
            first, second = (mask & (labels == label) for label in pair)
            spatial, gains = self.contrast(first, second, n_filters)
            variances = np.vecdot(spatial @ self.whitened, spatial)
            scores = np.log(np.maximum(variances, 1e-3 * np.median(variances) + 1e-30)) @ gains
            low, high = scores[first].mean(), scores[second].mean()
            signs = np.zeros(n_classes)
            signs[list(pair)] = np.array([-2, 2]) / (n_classes * (high - low)) if high > low else 0
            filters.append(spatial @ self.whitener)
            weights.append(np.outer(signs, gains))
            bias -= signs * (low + high) / 2
        spatial = np.vstack(filters)
        term = Powers(
            self.band, spatial, np.ones((len(spatial), 1, 1)), detector_outputs(np.hstack(weights)), log=True
        )
        return Detector(detector_outputs(bias), powers=(term,))
