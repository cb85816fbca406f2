"""Measure what the engine will later compare the EEG with."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..decoders.arrays import Bools, Floats
from ..decoders.errors import BcidError
from ..decoders.form import Detector
from ..decoders.online.evidence import EvidenceModel, Tally
from ..decoders.online.monitor import LevelMeter
from ..decoders.quality import Verdict, judge_channels
from .recording import Recording, TrialSet
from .trials import Trial, parsed_markers

_WINDOWS = 40  # from each recording
_EPOCHS = 2000
_BLINK = 1.5  # times the peak that one calibration epoch in a hundred reaches
_LEAST_SEPARATION = 0.05
_INFLATION = 1.2  # of the variance of summed scores, assumed where the calibration shows less or nothing


def sample_windows(data: Recording | TrialSet) -> list[Floats]:
    """Stretches of raw EEG `(n_samples, n_channels)`, spread over the time when the person was at work."""
    if isinstance(data, TrialSet):
        return [trial.T for trial in data.trials[:: max(1, len(data.trials) // _WINDOWS)]]
    times = [time for time, _ in parsed_markers(data.markers)]
    starts = np.maximum.accumulate(data.stamps).searchsorted(times[:: max(1, len(times) // _WINDOWS)])
    length = round(data.rate)
    return [data.samples[start : start + length] for start in starts if start + length <= len(data.samples)]


def survey_channels(sources: Sequence[Recording | TrialSet]) -> tuple[Floats, list[Verdict]]:
    """Each channel's levels, as `Baseline` has them, and its most frequent verdict."""
    features, verdicts = [], []
    for data in sources:
        for index, window in enumerate(sample_windows(data)):
            finite = np.nan_to_num(window.astype(float), posinf=0, neginf=0)
            blocks = LevelMeter(data.rate).measure(finite)
            features.append(blocks[2:] if len(blocks) > 2 else blocks)  # a swing needs two blocks before it
            if index % 3 == 0:
                verdicts.append(judge_channels(finite, data.rate)[0])
    if not sum(map(len, features)):
        raise BcidError("There is no EEG at the markers' times. Check that both are stamped by one clock.")
    levels = np.maximum(np.median(np.concatenate(features), axis=0), 1e-6)
    return levels, [Counter(channel).most_common(1)[0][0] for channel in zip(*verdicts, strict=True)]


def band_covariances(epochs: Floats) -> Floats:
    """`(n_bands, n_channels, n_channels)` from epochs `(n, n_channels, n_times, n_bands)`."""
    some = epochs[:: max(1, len(epochs) // _EPOCHS)].astype(float)
    some -= some.mean(axis=(0, 2), keepdims=True)
    signals = some.transpose(3, 1, 0, 2).reshape(epochs.shape[3], epochs.shape[1], -1)
    return np.asarray(signals @ signals.transpose(0, 2, 1) / signals.shape[2])


def signal_scales(detector: Detector, epochs: Floats) -> Floats:
    """The usual standard deviation of each spatially filtered signal."""
    signals = np.concatenate(detector.project(epochs[:: max(1, len(epochs) // _EPOCHS)]), axis=1)
    return np.asarray(np.maximum(np.median(signals.std(axis=2), axis=0), 1e-20), dtype=float)


def blink_guards(channels: Sequence[str], epochs: Floats) -> Floats:
    """Spatial filters that see blinks, which the detector's own may hide and yet be biased by: the mean
    of all channels, and of the foremost. Blinks that were common in calibration stay under their limit,
    since the detector has learned to cancel those."""
    names = [name.lower() for name in channels]
    rows = [np.ones(len(names))]
    for pattern in (r"(fp|af)[\dz]+", r"f[\dz]+"):
        if len(rows) == 1 and any(front := [bool(re.fullmatch(pattern, name)) for name in names]):
            rows.append(np.array(front, dtype=float))
    guards = np.array(rows) / np.maximum(epochs.std(axis=(0, 2)), 1e-20)
    peaks = np.abs(guards @ epochs).max(axis=2)
    return np.asarray(guards / (_BLINK * np.maximum(np.quantile(peaks, 0.99, axis=0), 1e-3))[:, None])


def fit_evidence(scores: Floats, is_target: Bools, trials: Sequence[Trial] = ()) -> EvidenceModel:
    """From held-out flash scores and, where there are symbols, the same scores in their selections."""
    rest, hits = scores[~is_target], scores[is_target]
    centre, reach = float(np.median(rest)), 4 * 1.4826 * float(np.median(np.abs(rest - np.median(rest))))
    rest = np.clip(rest, centre - reach, centre + reach) if reach else rest
    hits = np.clip(hits, np.median(hits) - reach, np.median(hits) + reach) if reach else hits
    level, spread = float(rest.mean()), max(float(rest.std()), 1e-12)
    separation = float(np.clip((hits.mean() - level) / spread, _LEAST_SEPARATION, 20))
    error = float(np.sqrt(1 / len(hits) + 1 / len(rest)))
    independent = EvidenceModel(level, spread, separation, error, 1.0)
    return EvidenceModel(level, spread, separation, error, max(_INFLATION, _inflation(trials, independent)))


def _inflation(trials: Sequence[Trial], evidence: EvidenceModel) -> float:
    """How widely the sums of unattended symbols vary, over spans of a few repetitions."""
    squares = weights = 0.0
    for trial in trials:
        span = 5 * trial.repetition_length
        for begin in range(0, len(trial.scores), span):
            tally = Tally(evidence)
            for symbols, score in zip(
                trial.symbols[begin : begin + span], trial.scores[begin:], strict=False
            ):
                if trial.target not in symbols:
                    tally.add(symbols, score)
            excess, weight = tally.contrasts()
            squares, weights = squares + float(excess @ excess), weights + float(weight.sum())
    return squares / weights if weights else 1.0
