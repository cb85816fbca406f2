"""Calibration epochs, cut by the engine's own signal path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..decoders.arrays import Bools, Floats, Ints
from ..decoders.epoching import Epoching
from ..decoders.errors import BcidError
from ..decoders.online.signals import Signals
from .recording import Recording, TrialSet
from .trials import Trial, cues, speller_trials, stimuli

_BETWEEN_RECORDINGS = 1000.0  # seconds put between files, so that their flashes never seem to overlap
# A flash's peak and a cue's size, against their usual values, beyond which an epoch is an artifact.
_GROSS_PEAK, _GROSS_SIZE = 6.0, 5.0


@dataclass(frozen=True, eq=False)
class FlashEpochs:
    """Every labelled flash, in order. Train on those that are `usable`."""

    epochs: Floats  # (n_flashes, n_channels, n_times)
    is_target: Bools
    onsets: Floats
    usable: Bools
    groups: Ints | None  # indices into `trials`; None for Target/NonTarget recordings, like `symbols`
    symbols: list[tuple[str, ...]] | None
    trials: list[Trial]


@dataclass(frozen=True, eq=False)
class CueEpochs:
    """Every labelled cue, in order. Train on those that are `usable`."""

    epochs: Floats  # (n_cues, n_channels, n_times, n_bands)
    labels: list[str]
    groups: Ints  # the recording of each
    usable: Bools


def cut_epochs(recording: Recording, epoching: Epoching, onsets: Sequence[float]) -> tuple[Floats, Bools]:
    """Epochs `(n, n_channels, n_times, n_bands)`, and which of them no fault has spoiled."""
    n_channels, n_bands = len(recording.channels), len(epoching.bands)
    epochs = np.zeros((len(onsets), n_channels, epoching.n_times, n_bands), dtype=np.float32)
    whole = np.zeros(len(onsets), dtype=bool)
    signals = Signals(epoching, recording.rate, n_channels, None)
    done = 0
    for _ in signals.feed(recording.samples, recording.stamps, final=True):
        due = done
        while due < len(onsets) and onsets[due] + epoching.stop < signals.horizon:
            due += 1
        if due > done:
            cut, faults = signals.cut(np.array(onsets[done:due])[:, None] + epoching.times)
            epochs[done:due] = cut.reshape(due - done, n_bands, n_channels, -1).transpose(0, 2, 3, 1)
            whole[done:due] = [fault is None for fault in faults]
            done = due
    return epochs, whole


def cut_flashes(recordings: Sequence[Recording | TrialSet], epoching: Epoching) -> FlashEpochs:
    """The flashes of the labelled selections; or, where a recording has none, its Target/NonTarget ones.

    The recordings must have the same channels in the same order.
    """
    trials: list[Trial] = []
    parts, onsets, is_target = [], [], []
    plain, elapsed = False, 0.0
    for data in recordings:
        labelled, flashes = _labelled_flashes(data)
        if not flashes:
            continue
        times = [time for time, _ in flashes]
        if isinstance(data, TrialSet):
            parts.append(
                (epoching.filter_trials(data.trials, data.start, data.rate), np.ones(len(times), bool))
            )
        else:
            parts.append(cut_epochs(data, epoching, times))
        onsets.append(elapsed + np.maximum.accumulate(times) - times[0])
        elapsed = onsets[-1][-1] + _BETWEEN_RECORDINGS
        is_target += [hit for _, hit in flashes]
        trials += labelled
        plain = plain or not labelled
    if not parts:
        raise BcidError(
            "There are no labelled flashes: no `trial W` with its flashes, and no `Target` markers."
        )
    epochs, whole = _joined(parts)
    epochs = epochs[..., 0]
    peaks = np.maximum(epochs.max(axis=2), -epochs.min(axis=2))
    return FlashEpochs(
        epochs,
        np.array(is_target),
        np.concatenate(onsets),
        _without_artifacts(peaks, whole, _GROSS_PEAK, quantile=1),
        None if plain else np.repeat(np.arange(len(trials)), [len(trial.times) for trial in trials]),
        None if plain else [symbols for trial in trials for symbols in trial.symbols],
        [] if plain else trials,
    )


def _labelled_flashes(data: Recording | TrialSet) -> tuple[list[Trial], list[tuple[float, bool]]]:
    if isinstance(data, TrialSet):
        return [], [
            (float(time), label == "Target") for time, label in zip(data.onsets, data.labels, strict=True)
        ]
    labelled = [trial for trial in speller_trials(data.markers) if trial.labelled]
    flashes = [
        (time, trial.target in symbols)
        for trial in labelled
        for time, symbols in zip(trial.times, trial.symbols, strict=True)
    ]
    return labelled, flashes or stimuli(data.markers)


def cut_cues(recordings: Sequence[Recording], epoching: Epoching) -> CueEpochs:
    """The cues whose class is known. The recordings must have the same channels in the same order."""
    known = [[(time, label) for time, label in cues(r.markers, epoching.stop) if label] for r in recordings]
    parts = [
        cut_epochs(r, epoching, [time for time, _ in found])
        for r, found in zip(recordings, known, strict=True)
    ]
    epochs, whole = _joined(parts)
    return CueEpochs(
        epochs,
        [label for found in known for _, label in found],
        np.repeat(np.arange(len(known)), [len(found) for found in known]),
        _without_artifacts(epochs.std(axis=2).mean(axis=2), whole, _GROSS_SIZE, quantile=0.5),
    )


def _joined(parts: Sequence[tuple[Floats, Bools]]) -> tuple[Floats, Bools]:
    if len(parts) == 1:  # spare the copy
        return parts[0]
    return np.concatenate([epochs for epochs, _ in parts]), np.concatenate([whole for _, whole in parts])


def _without_artifacts(sizes: Floats, whole: Bools, limit: float, quantile: float) -> Bools:
    """`whole`, less the epochs whose `quantile` over channels is gross; never more than a fifth of them."""
    if not whole.any():
        return whole
    ratios = np.quantile(sizes / np.maximum(np.median(sizes[whole], axis=0), 1e-20), quantile, axis=1)
    return np.asarray(whole & (ratios <= max(limit, np.quantile(ratios[whole], 0.8))))
