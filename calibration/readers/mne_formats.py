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
from ..recording import TrialSet
from .signal import (
    Options,
    Signal,
    choose_channels,
    choose_rate,
    in_time_order,
    microvolts_per_unit,
    trigger_markers,
)

_BRAINVISION_TYPE = re.compile(r"^(Stimulus|Comment|Marker|Event|Annotation)/")
_BRAINVISION_CODE = re.compile(r"S *(\d+)")
_TRIGGER_NAME = re.compile(r"(trig(ger)?s?|trg|status|sti|stim|markers?|events?)[\W_]*\d*", re.IGNORECASE)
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
        if mne.what(path) == "epochs":
            return mne.read_epochs(path, proj=False)
        return mne.io.read_raw_fif(path)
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
    return mne.io.read_raw(path)


def _continuous(raw: Any, path: Path, options: Options) -> Signal:
    types = raw.get_channel_types()
    picked = choose_channels(raw.ch_names, len(raw.ch_names), options, types)
    notes = list(picked.notes)
    rate = choose_rate(raw.info["sfreq"], options, notes)
    stretch = raw.info["sfreq"] / rate

    # MNE gives doubles, but no format that it reads is finer than float32 unless it says so.
    exact = raw.orig_format == "double" and path.suffix.lower() in (".fif", ".gz")
    samples = np.empty((raw.n_times, len(picked.indices)), np.float64 if exact else np.float32)
    step = max(1, _BLOCK_VALUES // len(picked.indices))
    if path.suffix.lower() in (".edf", ".bdf", ".gdf", ".set"):
        step = max(1, raw.n_times)  # channels at mixed rates are resampled, which must be done in one piece
    for start in range(0, raw.n_times, step):
        samples[start : start + step] = raw.get_data(list(picked.indices), start, start + step).T * 1e6

    markers = [
        Marker(float(onset - raw.first_time) * stretch, text)
        for onset, description in zip(raw.annotations.onset, raw.annotations.description, strict=True)
        if (text := _annotation_text(str(description), path))
    ]
    triggers = _triggers(raw, types, path, rate, notes)
    return Signal(samples, rate, picked.names, markers=_merged(markers, triggers, rate), notes=notes)


def _annotation_text(description: str, path: Path) -> str:
    if path.suffix.lower() in (".vhdr", ".ahdr") and description.startswith("New Segment/"):
        return ""
    text = _BRAINVISION_TYPE.sub("", description).strip()
    code = _BRAINVISION_CODE.fullmatch(text)
    if code and (description.startswith("Stimulus/") or " " in text):
        return str(int(code[1]))
    return re.sub(r"^(\d+)\.0$", r"\1", text)  # EEGLAB keeps codes as doubles


def _triggers(raw: Any, types: list[str], path: Path, rate: float, notes: list[str]) -> list[Marker]:
    found = [
        index
        for index, name in enumerate(raw.ch_names)
        if types[index] == "stim" or _TRIGGER_NAME.fullmatch(name)
    ]
    # Neuromag systems record each line, and their sum in one of these.
    found = [index for index in found if raw.ch_names[index] in ("STI101", "STI 014")][:1] or found
    markers = []
    for index in found:
        codes = _codes(raw.get_data([index])[0], types[index] == "stim", path)
        events = [] if codes is None else trigger_markers(codes, np.arange(len(codes)) / rate)
        if codes is None or len(events) > max(10, len(codes) / 4):
            notes.append(f"The channel {raw.ch_names[index]} holds no trigger codes, and was ignored.")
        else:
            markers += events
    return markers


def _codes(values: Floats, typed_as_trigger: bool, path: Path) -> Floats | None:
    values = np.nan_to_num(values)
    if not typed_as_trigger and np.abs(values).max() < 0.5:
        values = values * 1e6  # declared in microvolts, so MNE scaled it
    codes: Floats = np.round(values)
    if np.abs(values - codes).max() > 0.1:
        return None
    if path.suffix.lower() == ".bdf":
        codes = (codes.astype(np.int64) & 0xFFFF).astype(float)  # the upper bits are BioSemi's own status
    # Unconnected lines may rest high.
    levels, counts = np.unique(codes, return_counts=True)
    resting = int(levels[counts.argmax()])
    if resting > 0 and not (codes.astype(np.int64) & resting != resting).any() and resting >= 128:
        codes = codes - resting
    return codes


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
    names = {code: _label(name, path) for name, code in epochs.event_id.items()}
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


def _label(event_name: str, path: Path) -> str | None:
    label = "_".join(_annotation_text(event_name, path).removeprefix("cue ").split())
    return None if not label or label.lower() in _UNLABELLED else label
