"""Simulated recordings, and ways to damage any recording as amplifiers do."""

from dataclasses import replace
from functools import cache

import mne
import numpy as np

from bcid.calibration.decoding import decode
from bcid.calibration.simulation import SimulatedPerson, simulate_cues, simulate_speller
from bcid.calibration.training import train
from bcid.decoders.markers import Marker


@cache
def spelling(text, seed=1, rate=250.0, repetitions=6):
    return simulate_speller(text, SimulatedPerson(rate, seed, strength=1.5), repetitions=repetitions)


@cache
def imagining(movements, seed=1):
    return simulate_cues(movements.split(), SimulatedPerson(seed=seed, strength=1.5))


def train_speller():
    return train([spelling("CALM5", seed=0, repetitions=10)])


def train_cues():
    return train([imagining("left right " * 12, seed=0)], "csp")


def unlabelled(recording):
    bare = [
        Marker(t, text.split()[0] if text.startswith(("trial", "cue")) else text)
        for t, text in recording.markers
    ]
    return replace(recording, markers=tuple(bare))


def selections(model, recording, **options):
    return [event for event in decode(model, recording, **options) if event.type == "selection"]


def text_of(model, recording, **options):
    return "".join(selection.choice or "?" for selection in selections(model, recording, **options))


def save_fif(recording, path):
    info = mne.create_info(list(recording.channels), recording.rate, "eeg")
    raw = mne.io.RawArray(recording.samples.T * 1e-6, info, verbose="error")
    times, texts = zip(*recording.markers, strict=True)
    raw.set_annotations(mne.Annotations(times, 0, texts)).save(path, fmt="double", verbose="error")
    return path


def during_trial(recording, index, share=0.5):
    """The number of a sample that lies this far into a trial."""
    start = [time for time, text in recording.markers if text.startswith("trial")][index]
    end = [time for time, text in recording.markers if text == "end"][index]
    return int(recording.stamps.searchsorted(start + share * (end - start)))


def jittered(recording, seconds=0.004):
    noise = np.random.default_rng(0).normal(0, seconds, len(recording.stamps))
    return replace(recording, stamps=recording.stamps + noise)


def late_bursts(recording, size=32, seconds=0.031):
    """Each burst is stamped evenly, but up to this late."""
    delays = np.random.default_rng(0).uniform(0, seconds, len(recording.stamps) // size + 1)
    return replace(recording, stamps=recording.stamps + delays.repeat(size)[: len(recording.stamps)])


def stamped_on_arrival(recording):
    """Half-second bursts, in which every sample bears the time of the last."""
    size, numbers = round(recording.rate / 2), np.arange(len(recording.stamps))
    last = np.minimum(numbers // size * size + size - 1, numbers[-1])
    return replace(recording, stamps=recording.stamps[last] + numbers % size * 1e-6)


def drifting(recording, factor=1.003):
    markers = tuple(Marker(time * factor, text) for time, text in recording.markers)
    return replace(recording, stamps=recording.stamps * factor, markers=markers)


def wrong_rate(recording, factor):
    return replace(recording, rate=recording.rate * factor)


def losing(recording, first, count):
    keep = np.r_[:first, first + count : len(recording.stamps)]
    return replace(recording, samples=recording.samples[keep], stamps=recording.stamps[keep])


def with_values(recording, rows, columns, values):
    samples = recording.samples.astype(float)
    samples[rows, columns] = values
    return replace(recording, samples=samples)


def jumping(recording, first, seconds, markers_too=False):
    stamps, at = recording.stamps.copy(), recording.stamps[first]
    stamps[first:] += seconds
    markers = [Marker(t + seconds * (markers_too and t >= at), text) for t, text in recording.markers]
    return replace(recording, stamps=stamps, markers=tuple(markers))


# Damage that must cost no letter.
HARMLESS = {
    "jitter": jittered,
    "late bursts": late_bursts,
    "bursts stamped on arrival": stamped_on_arrival,
    "drift": drifting,
    "drift and late bursts": lambda r: late_bursts(drifting(r)),
    "twice the declared rate": lambda r: wrong_rate(r, 0.5),
    "slower than declared": lambda r: jittered(wrong_rate(r, 1.076), 0.001),
    "a lost sample": lambda r: losing(r, during_trial(r, 1), 1),
    "a lost packet": lambda r: losing(r, during_trial(r, 1), 24),
    "a lost packet among bursts": lambda r: late_bursts(losing(r, during_trial(r, 1), 32)),
    "a NaN": lambda r: with_values(r, during_trial(r, 1), 2, np.nan),
    "an infinity": lambda r: with_values(r, during_trial(r, 1), slice(None), np.inf),
    "a channel of NaNs": lambda r: with_values(r, slice(during_trial(r, 0, 0.9), None), 0, np.nan),
    "a large offset": lambda r: replace(r, samples=r.samples.astype(float) + 60_000),
}

# Damage that may cost selections, but must never cause a wrong one.
HARMFUL = {
    "five seconds lost": lambda r: losing(r, during_trial(r, 1, 0.3), round(5 * r.rate)),
    "seconds of NaNs": lambda r: with_values(
        r, slice(during_trial(r, 1, 0.1), during_trial(r, 1, 0.9)), slice(None), np.nan
    ),
    "all stamps jump back": lambda r: jumping(r, during_trial(r, 1), -5, markers_too=True),
    "the EEG's stamps jump back": lambda r: jumping(r, during_trial(r, 1), -3),
    "the EEG's stamps jump back a little": lambda r: jumping(r, during_trial(r, 1), -0.4),
    "the EEG's stamps jump ahead": lambda r: jumping(r, during_trial(r, 1), 2),
    "all electrodes go flat": lambda r: with_values(r, slice(during_trial(r, 1, 0.1), None), slice(None), 0),
}
