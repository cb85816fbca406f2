"""Simulated trials for the movement decoders: known sources, mixed into channels, plus noise."""

import numpy as np

RATE = 100.0


def rhythm(random, n_trials, n_times, low, high):
    """Gaussian noise of variance 1 with all its power between `low` and `high` hertz."""
    length = 4 * n_times  # cut from a longer stretch, so that a trial does not wrap around
    frequencies = np.fft.rfftfreq(length, 1 / RATE)
    spectrum = np.fft.rfft(random.normal(size=(n_trials, length))) * (
        (low <= frequencies) & (frequencies <= high)
    )
    signal = np.fft.irfft(spectrum)[:, :n_times]
    return signal / signal.std()


def movement_trials(n_trials, *, potential=0.0, power=0.0, n_classes=2, n_channels=8, n_times=60, seed=0):
    """Trials and labels. Each class has a slow potential and a 10-24 Hz rhythm at places of its own.

    `potential` is the peak of a class's potential, and `power` the share of its rhythm's amplitude that it
    suppresses. The noise is white with variance 1 at each sensor, plus four slow sources.
    """
    random = np.random.default_rng(seed)
    labels = random.permutation(np.arange(n_trials) % n_classes)
    trials = random.normal(size=(n_trials, n_channels, n_times))

    def add(source):
        pattern = random.normal(size=n_channels)
        trials[:] += (pattern / np.linalg.norm(pattern))[:, None] * source[:, None]

    bump = np.exp(-0.5 * ((np.arange(n_times) / n_times - 0.6) / 0.12) ** 2)
    for label in range(n_classes):
        add(potential * np.outer(labels == label, bump))
        add(2 * (1 - power * (labels == label))[:, None] * rhythm(random, n_trials, n_times, 10, 24))
    for _ in range(4):
        add(rhythm(random, n_trials, n_times, 0, 8))
    return trials, labels


def masked_rhythm_trials(n_trials, *, n_channels=8, n_times=200, seed=0):
    """A 12 Hz rhythm that the second class suppresses, under a far stronger 8 Hz one that tells nothing.

    Both come from one place, so no spatial filter can part them.
    """
    random = np.random.default_rng(seed)
    labels = random.permutation(np.arange(n_trials) % 2)
    useful = np.where(labels, 0.4, 1)[:, None] * rhythm(random, n_trials, n_times, 11.3, 12.7)
    useless = 3 * random.lognormal(0, 0.3, (n_trials, 1)) * rhythm(random, n_trials, n_times, 7.5, 8.5)
    pattern = random.normal(size=(n_channels, 1))
    noise = 0.5 * random.normal(size=(n_trials, n_channels, n_times))
    return pattern / np.linalg.norm(pattern) * (useful + useless)[:, None] + noise, labels


def fir_gain(fir, hertz):
    """The amplitude gain of FIR filters `(..., n_taps)` at one frequency."""
    return np.abs(fir @ np.exp(-2j * np.pi * hertz / RATE * np.arange(fir.shape[-1])))
