"""LSL streams that bcid sends."""

from collections.abc import Sequence

import pylsl

from ..decoders.online.events import Command, Control, CueSelection, Event, Selection


def numeric_outlet(name: str, type: str, rate: float, labels: Sequence[str], unit: str) -> pylsl.StreamOutlet:
    info = pylsl.StreamInfo(name, type, len(labels), rate, "float32", f"bcid {name}")
    channels = info.desc().append_child("channels")
    for label in labels:
        channel = channels.append_child("channel")
        for field, value in (("label", label), ("type", type), ("unit", unit)):
            channel.append_child_value(field, value)
    return pylsl.StreamOutlet(info)


def marker_outlet(name: str) -> pylsl.StreamOutlet:
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", f"bcid {name}"))


class ResultOutlets:
    """A session's choices as markers and, in continuous control, its class probabilities."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._choices = marker_outlet(name)
        self._control: pylsl.StreamOutlet | None = None
        self._shape: tuple[Sequence[str], float] | None = None

    def offer_control(self, shape: tuple[Sequence[str], float] | None) -> None:
        """Open, change or close the stream of probabilities, given its classes and rate."""
        if shape != self._shape:
            self._shape, self._control = shape, None
            if shape:
                self._control = numeric_outlet(
                    f"{self._name}-control", "Control", shape[1], shape[0], "probability"
                )

    def send(self, event: Event) -> None:
        if isinstance(event, Control) and self._control:
            self._control.push_sample(list(event.probabilities.values()), event.time)
        elif isinstance(event, Selection | CueSelection | Command) and event.choice is not None:
            self._choices.push_sample([event.choice])
