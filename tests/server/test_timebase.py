"""Clocks that go wrong in real time, played through on a made-up clock."""

import numpy as np
import pytest

from bcid.decoders.markers import Marker
from bcid.server.timebase import Timebase

RATE, UNIX = 100, 1.8e9


def misalignment(eeg_clock, marker_clock=lambda now: now, seconds=60):
    """For a marker each 0.2 s: how far it lands from the sample that was taken with it. Also the warnings."""
    warnings, errors = [], []
    timebase = Timebase(RATE, lambda: -UNIX, lambda code, _: warnings.append(code))
    for now in 500 + np.arange(1, 5 * seconds) / 5:
        taken = now - np.arange(20)[::-1] / RATE
        stamps, _ = timebase.eeg(np.array([eeg_clock(time) for time in taken]), now + 0.003)
        timebase.hold("lsl", Marker(marker_clock(now), "flash A"), now + 0.004)
        errors += [marker.time - stamps[-1] for _, marker in timebase.release(now + 0.004)]
    return np.abs(errors), warnings


def step(by):
    return lambda now: now + by * (now > 520.1)


@pytest.mark.parametrize(
    ("eeg_clock", "marker_clock"),
    [
        (lambda now: now + UNIX, lambda now: now),
        (lambda now: now, lambda now: now + UNIX),
        (lambda now: now - 499, lambda now: now),
        (lambda now: now - 499, lambda now: now - 499),
        (lambda now: now * 1.0005 + 1e5, lambda now: now),
        (lambda now: now, lambda now: now + 1e6),
        (step(-7), lambda now: now),
        (step(-7), step(-7)),
        (step(1e6), lambda now: now),
    ],
)
def test_markers_stay_on_their_eeg(eeg_clock, marker_clock):
    errors, _ = misalignment(eeg_clock, marker_clock)
    assert len(errors) > 290
    assert errors.max() < 0.01


@pytest.mark.parametrize("eeg_clock", [step(-0.6), step(3), lambda now: now + 12, lambda now: now - 12])
def test_a_slip_is_found_from_arrival_within_seconds_and_reported(eeg_clock):
    errors, warnings = misalignment(eeg_clock)
    assert errors[-150:].max() < 0.01
    assert (errors > 0.01).sum() < 5 * 7
    assert warnings == ["clock_jump"]


def test_a_sound_clock_is_left_alone():
    errors, warnings = misalignment(lambda now: now)
    assert errors.max() == 0
    assert not warnings
