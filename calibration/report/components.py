"""A model's filters, rewritten as components that a person can read, strongest first.

A filter says how electrodes are weighted, noise cancelling included. Its pattern, the covariance of the EEG
with the filter's output, says where that output shows on the scalp.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from ...decoders.arrays import Floats
from ...decoders.epoching import Band
from ...decoders.form import Pairs, Powers
from ..model import Model

_NEGLIGIBLE = 1e-6  # of the largest value


@dataclass(frozen=True, eq=False)
class Component:
    band: Band
    strength: float
    filter: Floats  # (n_channels,), scaled for an output of unit variance
    pattern: Floats  # (n_channels,), in microvolts


@dataclass(frozen=True, eq=False)
class Wave(Component):
    """A first-order component. Its strength is its singular value."""

    temporal: Floats  # (n_outputs, n_times)
    courses: (
        Floats | None
    )  # (n_classes, n_times): mean responses through the filter, where the model has them


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Gains, each scaled to a peak of 1."""

    frequencies: Floats
    learned: Floats  # the FIR filter after the band-pass
    band_pass: Floats


@dataclass(frozen=True, eq=False)
class Rhythm(Component):
    """A band-power component. Its strength is the size of its weight."""

    favours: int  # the class that more power speaks for
    spectrum: Spectrum | None  # if it has an FIR filter


def waves(model: Model) -> list[Wave]:
    found = [wave for term in model.pipeline.detector.pairs for wave in _waves(model, term)]
    return sorted(found, key=lambda wave: -wave.strength)


def rhythms(model: Model) -> list[Rhythm]:
    found = [rhythm for term in model.pipeline.detector.powers for rhythm in _rhythms(model, term)]
    return sorted(found, key=lambda rhythm: -rhythm.strength)


def electrode_shares(model: Model, components: list[Component]) -> Floats:
    """How much of the weight each electrode carries, allowing for the size of its signal."""
    squares = np.zeros(len(model.channels))
    for component in components:
        variances = np.diag(model.covariances[model.pipeline.epoching.bands.index(component.band)])
        squares += (component.strength * component.filter) ** 2 * np.maximum(variances, 0)
    sizes: Floats = np.sqrt(squares)
    return sizes / (float(sizes.sum()) or 1)


def _waves(model: Model, term: Pairs) -> list[Wave]:
    """The SVD of the weights on whitened EEG, which no channel's gain can change."""
    covariance = model.covariances[term.band]
    sizes = np.sqrt(np.maximum(np.einsum("rc,rc->r", term.spatial @ covariance, term.spatial), 1e-300))
    spatial, temporal = term.spatial / sizes[:, None], np.hstack(list(term.temporal)) * sizes[:, None]
    variances, axes = np.linalg.eigh(spatial @ covariance @ spatial.T)
    kept = variances > _NEGLIGIBLE**2 * max(variances[-1], _NEGLIGIBLE)
    if not kept.any():
        return []
    axes, spreads = axes[:, kept], np.sqrt(variances[kept])
    left, values, right = np.linalg.svd((axes * spreads).T @ temporal, full_matrices=False)
    found = []
    for weights, value, course in zip(left.T @ (axes / spreads).T @ spatial, values, right, strict=True):
        if value > _NEGLIGIBLE * values[0]:
            sign = _sign_of_peak(covariance @ weights)
            found.append(
                Wave(
                    model.pipeline.epoching.bands[term.band],
                    float(value),
                    sign * weights,
                    sign * covariance @ weights,
                    sign * value * course.reshape(term.n_outputs, -1),
                    sign * weights @ model.responses if term.band == model.response_band else None,
                )
            )
    return found


def _rhythms(model: Model, term: Powers) -> list[Rhythm]:
    epoching, covariance = model.pipeline.epoching, model.covariances[term.band]
    band, (n_terms, n_parts, n_taps) = epoching.bands[term.band], term.fir.shape
    frequencies = np.linspace(0, min(1.5 * band.high, epoching.rate / 2), 200)
    passed = np.abs(signal.sosfreqz(band.sections(model.rate), frequencies, fs=model.rate)[1])
    delays = np.exp(-2j * np.pi * np.outer(np.arange(n_taps), frequencies) / epoching.rate)
    found = []
    for parts, fir, weights in zip(
        term.spatial.reshape(n_terms, n_parts, -1), term.fir, term.weights.T, strict=True
    ):
        # A term with several parts has another spatial filter at each frequency; show that of its peak.
        mixes = fir @ delays
        between = parts @ covariance @ parts.T
        gains = passed * np.sqrt(np.abs(np.einsum("pf,pq,qf->f", mixes.conj(), between, mixes)))
        mix = mixes[:, gains.argmax()]
        spatial = (mix * np.exp(-0.5j * np.angle(mix @ between @ mix))).real @ parts
        variance = float(spatial @ covariance @ spatial)
        if variance > 0 and weights.any():
            spatial = spatial * _sign_of_peak(covariance @ spatial) / np.sqrt(variance)
            found.append(
                Rhythm(
                    band,
                    float(np.linalg.norm(weights)) * (1 if term.log else variance),
                    spatial,
                    covariance @ spatial,
                    int(weights.argmax() if len(weights) > 1 else weights[0] > 0),
                    Spectrum(frequencies, gains / gains.max(), passed / passed.max()) if n_taps > 1 else None,
                )
            )
    return found


def _sign_of_peak(pattern: Floats) -> float:
    """A component's sign is arbitrary, so its pattern's peak is made positive."""
    return -1.0 if pattern[np.abs(pattern).argmax()] < 0 else 1.0
