"""Readers of recorded EEG: `read` takes any format, and `find_recordings` lists a folder."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...decoders.errors import BcidError
from ..recording import Recording, TrialSet
from .signal import Options, Signal, microvolts_per_unit, unit_named

__all__ = ["find_recordings", "read"]


def read(path, *, rate=None, channels=None, events=None, stream=None, marker_stream=None, unit=None):
    from .mne_formats import read_mne

    path = Path(path)
    options = Options(rate, channels, events, stream, marker_stream, unit)
    try:
        found = read_mne(path, options)
    except Exception as error:
        raise BcidError(f"Cannot read {path.name}: {error}") from error
    if isinstance(found, TrialSet):
        return found
    found.samples *= microvolts_per_unit(found.samples, found.rate, found.unit, options, found.notes)
    stamps = np.arange(len(found.samples)) / found.rate
    return Recording(
        found.samples, stamps, found.rate, found.channels, tuple(found.markers), path.name, tuple(found.notes)
    )


def find_recordings(folder):
    return sorted(
        p for p in Path(folder).iterdir() if p.suffix.lower() in (".fif", ".edf", ".bdf", ".vhdr", ".set")
    )
