import numpy as np

from bcid.decoders.markers import Marker, parse_marker
from bcid.server.history import Chunk, History


def live_through(hours, marker_at):
    history = History()
    for second in range(round(hours * 3600)):
        if text := marker_at(second):
            history.add_marker(Marker(second, text), parse_marker(text))
        history.add_eeg(Chunk(np.zeros((4, 1), np.float32), second + np.arange(4) / 4, 4))
    return history, [chunk.stamps[0] for chunk in history.labelled_eeg()]


def test_after_eight_hours_it_holds_the_calibration_and_the_last_minute_only():
    def marker_at(second):
        return {100: "trial W", 130: "end", 200: "trial"}.get(second, "flash A" if second > 100 else None)

    history, seconds = live_through(8, marker_at)
    assert set(range(95, 135)) <= set(seconds)
    assert len(seconds) < 110
    assert [len(history.markers), history.overflowed] == [31, False]


def test_endless_copy_spelling_is_cut_to_the_last_hour():
    history, seconds = live_through(3, lambda second: "flash A" if second % 30 else "trial W")
    assert 3600 <= len(seconds) < 3700
    assert history.overflowed
    assert history.markers[0].time >= seconds[0]
