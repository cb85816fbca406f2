"""Real LSL outlets that send a recording, well or badly. Only pylsl is used."""

import time
import uuid

import numpy as np
import pylsl


class Amplifier:
    def __init__(
        self,
        labels,
        rate,
        *,
        count=None,
        name=None,
        type="EEG",
        unit="microvolts",
        types=None,
        format="float32",
    ):
        self.name = name or f"amp-{uuid.uuid4().hex[:8]}"
        self.rate = rate
        info = pylsl.StreamInfo(self.name, type, count or len(labels), rate, format, self.name)
        channels = info.desc().append_child("channels")
        for index, label in enumerate(labels or ()):
            channel = channels.append_child("channel")
            channel.append_child_value("label", label).append_child_value("unit", unit)
            channel.append_child_value("type", types[index] if types else "EEG")
        self.eeg = pylsl.StreamOutlet(info)
        self.markers = marker_outlet(f"{self.name}-markers")
        self.origin = None  # the LSL time of the recording's time 0

    @classmethod
    def of(cls, recording, **options):
        return cls(recording.channels, recording.rate, **options)

    def request(self, **fields):
        eeg = {"name": self.name, **fields.pop("eeg", {})}
        return {"eeg": eeg, "markers": {"name": f"{self.name}-markers"}, **fields}

    def play(self, recording, *, speed=40, size=None, eeg_shift=0.0, marker_shift=0.0, lead=0.0, origin=None):
        """Send the samples in chunks, each marker `lead` seconds before its EEG. A later call follows on."""
        start = pylsl.local_clock()
        origin = origin or self.origin or start
        size = size or round(self.rate / 10)
        markers = list(reversed(recording.markers))
        for first in range(0, len(recording.stamps), size):
            stamps = recording.stamps[first : first + size]
            time.sleep(max(0, start + (first + size) / self.rate / speed - pylsl.local_clock()))
            while markers and markers[-1].time <= stamps[-1] + lead:
                at, text = markers.pop()
                self.markers.push_sample([text], origin + at + marker_shift)
            self.eeg.push_chunk(
                recording.samples[first : first + size], (origin + stamps + eeg_shift).tolist()
            )
        for at, text in reversed(markers):
            self.markers.push_sample([text], origin + at + marker_shift)
        self.origin = origin + float(np.max(recording.stamps)) + 1 / self.rate

    def unplug(self):
        self.eeg = None


def marker_outlet(name, format="string"):
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, format, name))
