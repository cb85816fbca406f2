import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.calibration.recording import Recording
from bcid.decoders.errors import BcidError
from bcid.decoders.online.clock import SampleClock
from support import simulated

RATE = 256.0
TRUE = 5000 + np.arange(round(60 * RATE)) / RATE
CLEAN = Recording(TRUE[:, None], TRUE, RATE, ("true time",))


def fit(recording, cuts=()):
    clock = SampleClock(recording.rate)
    pieces = zip(np.split(recording.samples, cuts), np.split(recording.stamps, cuts), strict=True)
    runs = [run for samples, stamps in pieces for run in clock.push(samples, stamps)]
    return runs + clock.push(recording.samples[:0], recording.stamps[:0], final=True)


def errors(runs):
    return np.concatenate([run.times - run.samples[:, 0] for run in runs])


@pytest.mark.parametrize(
    ("damage", "worst"),
    [
        (lambda r: r, 1e-9),
        (simulated.jittered, 0.016),
        (simulated.late_bursts, 0.012),
        (simulated.stamped_on_arrival, 0.001),
        (lambda r: simulated.wrong_rate(r, 0.5), 1e-9),
        (lambda r: simulated.wrong_rate(r, 1 / 1.000012), 1e-9),
        (lambda r: simulated.late_bursts(simulated.wrong_rate(r, 1.076)), 0.03),
    ],
)
def test_fitted_times_are_near_the_true_ones(damage, worst):
    runs = fit(damage(CLEAN))
    assert len(errors(runs)) == len(TRUE)
    assert np.abs(errors(runs)).max() < worst
    assert not any(run.gap or run.jumped for run in runs)


@pytest.mark.parametrize("count", [1, 12, 3000])
def test_lost_samples_are_a_gap_and_shift_nothing(count):
    runs = fit(simulated.losing(CLEAN, 5000, count))
    assert [round(run.gap * RATE) for run in runs if run.gap] == [count]
    assert np.abs(errors(runs)).max() < 1e-9


def test_stamps_that_are_late_and_catch_up_are_no_gap():
    stamps = TRUE.copy()
    stamps[5000:5080] = stamps[5080]
    runs = fit(Recording(CLEAN.samples, stamps, RATE, CLEAN.channels))
    assert not any(run.gap or run.jumped for run in runs)
    assert np.abs(errors(runs)).max() < 1e-9


def test_a_backward_jump_is_marked_where_it_happens():
    runs = fit(simulated.jumping(CLEAN, 5000, -2))
    assert [run.samples[0, 0] for run in runs if run.jumped] == [TRUE[5000]]


def test_stamps_in_milliseconds_are_refused():
    with pytest.raises(BcidError, match="must be in seconds"):
        fit(Recording(CLEAN.samples, TRUE * 1000, RATE, CLEAN.channels))


@given(
    st.lists(st.integers(0, 12_000), max_size=60).map(sorted),
    st.lists(st.tuples(st.integers(0, 12_000), st.floats(-2, 2)), max_size=4),
    st.sampled_from([lambda r: r, simulated.jittered, simulated.late_bursts, simulated.stamped_on_arrival]),
)
def test_chunking_changes_nothing(cuts, jumps, damage):
    recording = damage(CLEAN)
    for first, seconds in jumps:
        recording = simulated.jumping(recording, max(first, 1100), seconds)

    def summary(cuts):
        try:
            runs = fit(recording, cuts)
        except BcidError:  # jumps so close together that no rate fits
            return None
        breaks = [(run.samples[0, 0], run.gap, run.jumped) for run in runs if run.gap or run.jumped]
        return errors(runs).tolist(), breaks

    assert summary(cuts) == summary(())
