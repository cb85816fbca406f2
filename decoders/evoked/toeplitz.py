"""Discriminants with a block-Toeplitz covariance (Sosulski and Tangermann 2022, arXiv:2202.02001)."""

import numpy as np
from scipy.linalg import solve

from ..arrays import Floats
from ..base import Tuning
from .base import EvokedDecoder, Judge
from .flashes import Flashes


class ToeplitzLDA(EvokedDecoder):
    """`toeplitz-lda`: solves Σw = δ, with Σ made block-Toeplitz and δ the difference of the class means."""

    def _learn(self, flashes: Flashes, judge: Judge) -> tuple[Floats, Tuning]:
        n_channels, n_times = flashes.shape
        weights = []
        for members in flashes.training:
            epochs, labels = flashes.epochs[members], flashes.labels[members]
            means = np.array([epochs[labels == label].mean(axis=0) for label in (0, 1)])
            noise = (epochs - means[labels]).reshape(len(epochs), -1)
            full = (noise.T @ noise / len(noise)).reshape(*flashes.shape, *flashes.shape)
            lags = np.array([full.trace(lag, 1, 3) for lag in range(1 - n_times, n_times)]) / n_times
            blocks = lags[np.arange(n_times) - np.arange(n_times)[:, None] + n_times - 1]
            covariance = blocks.transpose(2, 0, 3, 1).reshape(n_channels * n_times, -1).astype(float)
            covariance += 0.01 * covariance.diagonal().mean() * np.eye(len(covariance))
            weights.append(solve(covariance, (means[1] - means[0]).ravel(), assume_a="pos"))
        return np.reshape(weights, (-1, *flashes.shape)), Tuning()
