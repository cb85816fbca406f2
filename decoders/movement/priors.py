"""Matérn priors, which make filters smooth over time and over the scalp."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import gammaln, kve

from ..arrays import Floats
from .covariance import channel_scales, covariances, matrix_function, matrix_power

# The shapes ν of Christoforou et al. 2010, section 2.8.
SPATIAL_SHAPE = 100.0
TEMPORAL_SHAPE = 2.5

# Directions are rescaled down to this share of the mean variance; the prior rules the weaker ones anyway.
_WEAKEST = 0.03


def matern(distances: Floats, length: float, shape: float) -> Floats:
    """k(r) = 2^(1−ν) / Γ(ν) · z^ν K_ν(z), with z = √(2ν) r / length and ν the shape."""
    z = np.maximum(np.sqrt(2 * shape) * distances / length, 1e-12)
    logarithm = (1 - shape) * np.log(2) - gammaln(shape) + shape * np.log(z) + np.log(kve(shape, z)) - z
    # The Bessel function overflows only where k is 1 to several digits.
    return np.asarray(np.exp(np.minimum(logarithm, 0)))


def spatial_prior(positions: Floats, length: float) -> Floats:
    """The prior covariance of a spatial filter. An electrode with NaN for a position is independent."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1)
    known = np.isfinite(distances)
    return np.where(known, matern(np.where(known, distances, 0), length, SPATIAL_SHAPE), np.eye(len(known)))


def temporal_prior(n_times: int, rate: float, length: float) -> Floats:
    """The prior covariance of a temporal filter."""
    return np.asarray(toeplitz(matern(np.arange(n_times) / rate, length, TEMPORAL_SHAPE)))


@dataclass(frozen=True, eq=False)
class Coordinates:
    """filter = factor @ `basis`, where the prior makes each element of the factor independent."""

    basis: Floats  # (n_dimensions, n_channels or n_times)
    precision: Floats  # (n_dimensions,), up to the prior's overall scale

    @classmethod
    def of(cls, prior: Floats, covariance: Floats) -> "Coordinates":
        """Those that also nearly whiten data of this covariance, which saves the optimiser most steps."""
        root = matrix_function(prior, lambda values: np.sqrt(np.maximum(values, 0)))
        values, vectors = np.linalg.eigh(root @ covariance @ root)
        kept = values > 1e-7 * values.mean()
        precision = 1 / (values[kept] / values.mean() + _WEAKEST)
        return cls((vectors[:, kept] * np.sqrt(precision / values.mean())).T @ root, precision)


def spatial_coordinates(
    trials: Floats, positions: Floats, length: float, whitening: float = 0.0
) -> Coordinates:
    """For a prior on the channels scaled alike, then multiplied by their covariance to the −`whitening`.

    That symmetric whitening keeps each signal at its electrode, so distances still mean something.
    """
    scales, covariance = channel_scales(trials), covariances(trials).mean(axis=0)
    mixing = matrix_power(covariance * np.outer(scales, scales), -whitening) * scales
    return Coordinates.of(mixing.T @ spatial_prior(positions, length) @ mixing, covariance)


def temporal_coordinates(signals: Floats, cosines: Floats, rate: float, length: float) -> Coordinates:
    """For temporal filters in the span of `cosines`, `(n_times, n_cosines)`."""
    courses = ((signals - signals.mean(axis=0)) @ cosines).reshape(-1, cosines.shape[1])
    prior = cosines.T @ temporal_prior(len(cosines), rate, length) @ cosines
    within = Coordinates.of(prior, courses.T @ courses / len(courses))
    return Coordinates(within.basis @ cosines.T, within.precision)
