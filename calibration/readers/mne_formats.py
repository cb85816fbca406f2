"""Every format that MNE reads: FIF, EDF, BDF, GDF, BrainVision, EEGLAB and more, continuous or in trials."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...decoders.arrays import Floats
from ...decoders.errors import BcidError
from ...decoders.markers import Marker
from ..channel_names import is_trigger
from ..recording import TrialSet
from .signal import (
    Options,
    Signal,
    choose_channels,
    choose_rate,
    in_time_order,
    marker_text,
    microvolts_per_unit,
    trigger_channel_markers,
)

_FILLED_IN = "BAD_ACQ_SKIP"
_UNLABELLED = {"cue", "unknown", "unlabelled", "unlabeled", "?"}
_BLOCK_VALUES = 4_000_000


def read_mne(path: Path, options: Options) -> Signal | TrialSet:
    notes: list[str] = []
    with _quietly(notes):
        opened = _open(path)
        if isinstance(opened, mne.BaseEpochs):
            return _trials(opened, path, options, notes)
        signal = _continuous(opened, path, options)
    signal.notes += notes
    return signal


@contextlib.contextmanager
def _quietly(notes: list[str]) -> Iterator[None]:
    """MNE logs to standard output, which belongs to results. A file that was cut short still gets a note."""
    with (
        warnings.catch_warnings(record=True) as caught,
        contextlib.redirect_stdout(io.StringIO()),
        mne.use_log_level("warning"),
    ):
        warnings.simplefilter("always")
        yield
    if any(re.search("does not match the file size|Invalid tag|Omitted", str(one.message)) for one in caught):
        notes.append("The file seems to be cut short; it was read as far as it goes.")


def _open(path: Path) -> Any:
    name = path.name.lower()
    if name.endswith((".fif", ".fif.gz")):
        try:
            return mne.io.read_raw_fif(path)
        except ValueError as error:
            if "No raw data" not in str(error):
                raise
            return mne.read_epochs(path, proj=False)
    if name.endswith(".set"):
        try:
            return mne.io.read_raw_eeglab(path)
        except TypeError as error:
            if "trials" not in str(error):
                raise
            return mne.read_epochs_eeglab(path)
    if name.endswith((".edf", ".bdf")):
        try:
            return mne.io.read_raw(path)
        except Exception as error:  # MNE raises a bare Exception for annotations that are not UTF-8
            if "encoding" not in str(error):
                raise
            return mne.io.read_raw(path, encoding="latin1")
    try:
        return mne.io.read_raw(path)
    except ValueError as error:
        if "Unsupported file type" not in str(error):
            raise
        raise BcidError(
            "Its format is not known. bcid reads XDF, FIF, EDF, BDF, GDF, BrainVision (.vhdr), EEGLAB, "
            "BCI2000 (.dat), text (.csv, .tsv, .txt) and the other formats of MNE; export it as one of these."
        ) from error


def _continuous(raw: Any, path: Path, options: Options) -> Signal:
    types = raw.get_channel_types()
    picked = choose_channels(raw.ch_names, len(raw.ch_names), options, types)
    notes = list(picked.notes)
    rate = choose_rate(raw.info["sfreq"], options, notes)
    stretch = raw.info["sfreq"] / rate

    # MNE gives doubles, but no format that it reads is finer than float32 unless it says so.
    exact = raw.orig_format == "double" and path.suffix.lower() in (".fif", ".gz")
    samples: Floats = np.empty((raw.n_times, len(picked.indices)), "f8" if exact else "f4")
    step = max(1, _BLOCK_VALUES // len(picked.indices))
    if path.suffix.lower() in (".edf", ".bdf", ".gdf", ".set"):
        step = max(1, raw.n_times)  # channels at mixed rates are resampled, which must be done in one piece
    for start in range(0, raw.n_times, step):
        samples[start : start + step] = raw.get_data(list(picked.indices), start, start + step).T * 1e6

    markers = [
        Marker(float(onset - raw.first_time) * stretch, text)
        for onset, description in zip(raw.annotations.onset, raw.annotations.description, strict=True)
        if description != _FILLED_IN and (text := marker_text(str(description)))
    ]
    triggers = _triggers(raw, types, rate, notes)
    samples = _without_padding(samples, raw)
    return Signal(samples, rate, picked.names, markers=_merged(markers, triggers, rate), notes=notes)


def _triggers(raw: Any, types: list[str], rate: float, notes: list[str]) -> list[Marker]:
    found = [index for index, name in enumerate(raw.ch_names) if types[index] == "stim" or is_trigger(name)]
    # Neuromag systems record each line, and their sum in one of these.
    found = [index for index in found if raw.ch_names[index] in ("STI101", "STI 014")][:1] or found
    markers = []
    for index in found:
        codes = np.nan_to_num(raw.get_data([index])[0])
        if np.abs(codes).max() < 0.5 or (types[index] != "stim" and np.abs(codes % 1).max() > 0):
            codes = codes * 1e6  # declared in microvolts, so MNE scaled it
        markers += trigger_channel_markers(raw.ch_names[index], codes, np.arange(len(codes)) / rate, notes)
    return markers


def _without_padding(samples: Floats, raw: Any) -> Floats:
    """MNE marks the stretches that it filled in: pauses, and the rest of an EDF file's last record."""
    for skip in raw.annotations[raw.annotations.description == _FILLED_IN]:
        times = skip["onset"] - raw.first_time + np.array([0, skip["duration"]])
        start, stop = np.round(times * raw.info["sfreq"]).astype(int)
        samples[start:stop] = np.nan
        if stop >= len(samples) - 1:
            return samples[:start]
    return samples


def _merged(annotations: list[Marker], triggers: list[Marker], rate: float) -> list[Marker]:
    """Some files hold each event both ways."""
    seen = {(round(time * rate), text) for time, text in annotations}
    return in_time_order(
        annotations + [one for one in triggers if (round(one.time * rate), one.text) not in seen]
    )


def _trials(epochs: Any, path: Path, options: Options, notes: list[str]) -> TrialSet:
    if options.events:
        raise BcidError("It holds trials that are already cut and labelled, so leave out `--events`.")
    picked = choose_channels(epochs.ch_names, len(epochs.ch_names), options, epochs.get_channel_types())
    notes += picked.notes
    rate = choose_rate(epochs.info["sfreq"], options, notes)
    trials = epochs.get_data(list(picked.indices)) * 1e6
    if not trials.size:
        raise BcidError("It holds no trials.")
    # Whole trials are laid end to end, each starting from zero, so that their joins do not count as signal.
    joined = (trials - trials[:, :, :1]).transpose(0, 2, 1).reshape(-1, trials.shape[1])
    trials *= microvolts_per_unit(joined, rate, "microvolts", options, notes)
    names = {code: _label(name) for name, code in epochs.event_id.items()}
    event_rate = float(np.ravel(getattr(epochs, "_raw_sfreq", None) or epochs.info["sfreq"])[0])
    return TrialSet(
        trials=trials,
        start=float(epochs.tmin) * epochs.info["sfreq"] / rate,
        rate=rate,
        channels=picked.names,
        labels=tuple(names.get(code) for code in epochs.events[:, 2]),
        onsets=epochs.events[:, 0] / event_rate,
        name=path.name,
        notes=tuple(notes),
    )


def _label(event_name: str) -> str | None:
    label = "_".join(marker_text(event_name).removeprefix("cue ").split())
    return None if not label or label.lower() in _UNLABELLED else label
