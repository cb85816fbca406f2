"""A plain verdict on each channel, from a second or two of raw EEG."""

from typing import Literal

import numpy as np
from scipy import signal

from .arrays import Floats

Verdict = Literal["good", "noisy", "mains", "flat", "railed", "counter"]

ADVICE: dict[Verdict, str] = {
    "good": "Nothing to do.",
    "noisy": "Relax the jaw and neck and keep still. If that does not help, add gel or reseat the electrode.",
    "mains": "Improve this electrode's contact and the ground's. Move power cables and chargers away.",
    "flat": "No signal. Check that the electrode is plugged in and the channel is switched on.",
    "railed": "The amplifier is at its limit. Reseat the electrode and the reference, or lower the gain.",
    "counter": "This channel counts samples or time, and is not EEG. Leave it out.",
}

# Microvolts.
_FLAT, _NOISY, _MAINS, _RAIL = 0.01, 40.0, 15.0, 1000.0


def judge_channels(samples: Floats, rate: float) -> tuple[list[Verdict], Floats, Floats]:
    """For samples `(n_samples, n_channels)` in microvolts: each channel's verdict, the size of its
    EEG (root mean square, 2 to 40 Hz), and the size of its hum at 50 or 60 Hz."""
    samples = np.nan_to_num(np.asarray(samples, dtype=float), nan=0, posinf=0, neginf=0)
    frequencies, density = signal.periodogram(samples, rate, "hann", detrend="linear", axis=0)

    def size(low: float, high: float) -> Floats:
        inside = (frequencies >= low) & (frequencies <= high)
        return np.asarray(np.sqrt(density[inside].sum(axis=0) * rate / len(samples)))

    eeg, hum = size(2, 40), np.maximum(size(48.5, 51.5), size(58.5, 61.5))
    steps = np.diff(samples, axis=0)
    usual_step = np.median(steps, axis=0)
    steady = (np.abs(steps - usual_step) < 0.02 * usual_step).mean(axis=0) > 0.8
    # A time of day, rounded to 32 bits, climbs by steps of one size.
    never_falls = ((steps == 0) | (steps == steps.max(axis=0))).all(axis=0) & ((steps > 0).sum(axis=0) > 3)
    at_extreme = np.maximum(*((samples == end(samples, axis=0)).mean(axis=0) for end in (np.min, np.max)))
    flat = samples.std(axis=0) < _FLAT
    tests: dict[Verdict, object] = {
        "counter": steady | never_falls,
        "railed": (at_extreme > 0.1) & (np.abs(samples).max(axis=0) > _RAIL),
        "flat": flat,
        "mains": (hum > _MAINS) & (hum > eeg),
        "noisy": eeg > _NOISY,
    }
    verdicts: list[Verdict] = ["good"] * samples.shape[1]
    for verdict, failed in reversed(tests.items()):
        for channel in np.flatnonzero(np.asarray(failed)):
            verdicts[channel] = verdict
    return verdicts, eeg, hum
