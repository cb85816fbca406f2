"""What the time column of a text export says: its rate, and where the recording paused."""

from datetime import datetime

import numpy as np

from ...decoders.arrays import Floats

_USUAL_RATES = np.array([100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048])
_SHORTEST_GAP = 0.04  # seconds


def seconds_from(column: Floats | list[str]) -> Floats | None:
    """Seconds since the first row, from seconds, milli-, micro- or nanoseconds or ISO dates; else `None`."""
    if isinstance(column, list):
        try:
            dates = [datetime.fromisoformat(text) for text in column]
            column = np.array([(date - dates[0]).total_seconds() for date in dates])
        except (ValueError, TypeError):
            return None
    known = np.flatnonzero(np.isfinite(column))
    if len(known) < max(2, 0.9 * len(column)):
        return None
    column = np.interp(np.arange(len(column)), known, column[known])
    times: Floats = column - column[0]
    # EEG is sampled at 20 to 20,000 Hz, which leaves one unit.
    for unit in (1, 1e-3, 1e-6, 1e-9):
        if 1 / 20_000 < _step(times) * unit <= 1 / 20:
            return times * unit
    return None


def _step(times: Floats) -> float:
    """The time from row to row, over spans long enough to even out bursts, and not counting pauses."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    if usual > 0 and np.mean(np.abs(steps - usual) < 1e-3 * usual) > 0.98:
        return float(steps[np.abs(steps - usual) < usual / 2].mean())
    span = max(1, len(times) // 10, min(len(times) // 3, 500))
    return float(np.median(times[span:] - times[:-span])) / span


def measured_rate(times: Floats) -> float:
    """The nominal rate: computers' clocks and amplifiers differ a little."""
    rate = 1 / _step(times)
    usual = float(_USUAL_RATES[np.abs(_USUAL_RATES - rate).argmin()])
    if abs(rate - round(rate)) < 1e-5 * rate:
        return float(round(rate))
    doubt = 0.01 + min(0.02, 0.03 / float(np.ptp(times)))  # jitter counts for more in a short file
    return usual if abs(rate - usual) < doubt * usual else round(rate, 3)


def stamps_with_gaps(times: Floats | None, count: int, rate: float, notes: list[str]) -> Floats:
    """Even stamps from 0, with a gap wherever the file's times fall behind and stay behind.

    The times themselves are those of arrival, in bursts, while a marker belongs to its row.
    """
    stamps = np.arange(count) / rate
    if times is None:
        return stamps
    lag, reach = times - np.arange(count) * _step(times), max(2, round(2 * rate))
    lost = np.zeros(count)
    leaps = np.diff(lag, prepend=lag[0])
    for row in np.flatnonzero(leaps > _SHORTEST_GAP):
        before, after = slice(max(0, row - reach), row), slice(row, row + reach)
        # Late bursts catch up again. What is left after the earliest arrivals on both sides was lost.
        step = lag[after].min() - lag[before].min() - lost[before].sum()
        jitter = np.median(np.abs(lag[before] - np.median(lag[before])))
        if step > max(_SHORTEST_GAP, 2 * jitter) and row + reach // 4 < count:
            lost[row] = round(min(step, leaps[row]) * rate) / rate
    if lost.any():
        notes.append(f"The file's times show {np.count_nonzero(lost)} gaps, of {lost.sum():.2f} s in all.")
    return stamps + np.cumsum(lost)
