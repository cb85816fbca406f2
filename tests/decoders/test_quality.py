import numpy as np
import pytest

from bcid.decoders.quality import judge_channels
from bcid.decoders.units import plausible_unit
from support.simulated import spelling

RATE = 250
TIME = np.arange(2 * RATE) / RATE


@pytest.mark.parametrize(
    ("verdict", "change"),
    [
        ("good", lambda eeg: eeg + 50_000 + 300 * TIME),
        ("noisy", lambda eeg: eeg + np.random.default_rng(0).normal(0, 150, len(eeg))),
        ("mains", lambda eeg: eeg + 80 * np.sin(2 * np.pi * 50 * TIME)),
        ("mains", lambda eeg: eeg + 80 * np.sin(2 * np.pi * 60 * TIME)),
        ("flat", lambda eeg: 0 * eeg),
        ("flat", lambda eeg: np.nan * eeg),
        ("railed", lambda eeg: 0 * eeg - 187_500),
        ("railed", lambda eeg: np.minimum(eeg - eeg.mean() + 187_500, 187_500)),
        ("counter", lambda eeg: np.arange(len(eeg)) % 256),
        ("counter", lambda eeg: (1e5 + TIME).astype(np.float32)),
    ],
)
def test_verdicts(verdict, change):
    eeg = spelling("HI").samples[: len(TIME), 0]
    assert judge_channels(np.c_[eeg, change(eeg)], RATE)[0] == ["good", verdict]


@pytest.mark.parametrize(
    ("gain", "unit"), [(1, "microvolts"), (1e-6, "volts"), (1e-3, "millivolts"), (1e3, "nanovolts")]
)
@pytest.mark.parametrize("declared", ["microvolts", "volts"])
def test_the_unit_is_told_from_the_amplitude(gain, unit, declared):
    assert plausible_unit(spelling("HI").samples[:RATE] * gain, RATE, declared) == unit


def test_a_flat_signal_says_nothing_of_its_unit():
    assert plausible_unit(np.zeros((RATE, 4)), RATE) is None
