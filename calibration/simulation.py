"""A simulated person, for the demo and for tests. Its EEG is plausible, not real."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import signal

from ..decoders.arrays import Floats
from ..decoders.errors import BcidError
from ..decoders.markers import Marker, parse_marker
from .recording import Recording

# Seen from above, nose up, in head radii.
ELECTRODES = {
    "Fz": (0.0, 0.4),
    "C3": (-0.4, 0.0),
    "Cz": (0.0, 0.0),
    "C4": (0.4, 0.0),
    "P3": (-0.32, -0.42),
    "Pz": (0.0, -0.4),
    "P4": (0.32, -0.42),
    "PO7": (-0.47, -0.65),
    "Oz": (0.0, -0.8),
    "PO8": (0.47, -0.65),
}
GRID = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")

# Where each movement's mu rhythm lies; imagining the movement damps it.
MOVEMENTS = {"left": (0.4, 0.0), "right": (-0.4, 0.0), "feet": (0.0, 0.05)}
# Latency and width in seconds, size in microvolts, place, and whether only an attended flash evokes it.
_WAVES = (
    (0.11, 0.020, 1.5, (0.0, -0.8), False),
    (0.20, 0.030, -7.0, (0.0, -0.75), True),
    (0.33, 0.065, 10.0, (0.0, -0.25), True),
)
_RESPONSE_SECONDS, _IMAGERY_SECONDS, _N_BACKGROUND = 0.7, 4.0, 14


class SimulatedPerson:
    """Makes EEG piece by piece: 1/f background, alpha and mu rhythms, a DC offset, and responses.

    The person follows the target of `trial W` and `cue left`. Otherwise they attend to the symbol
    `attending` and imagine the movement `imagining`, which may be changed at any time.
    """

    def __init__(
        self,
        rate: float = 250.0,
        seed: int = 0,
        strength: float = 1.0,
        channels: Sequence[str] = tuple(ELECTRODES),
    ) -> None:
        self.rate, self.channels, self._strength = rate, tuple(channels), strength
        self.attending: str | None = None
        self.imagining: str | None = None
        self._random = np.random.default_rng(seed)
        anatomy = np.random.default_rng(0)
        self._places = np.array([ELECTRODES.get(name) or anatomy.uniform(-0.7, 0.7, 2) for name in channels])
        background = [self._spread(place, 0.5) for place in anatomy.uniform(-0.8, 0.8, (_N_BACKGROUND, 2))]
        rhythms = [
            self._spread((0.0, -0.7), 0.5),
            *(self._spread(place, 0.25) for place in MOVEMENTS.values()),
        ]
        self._mixing = np.array(background + rhythms)
        self._offset = anatomy.normal(0, 3000, len(channels))
        self._sources = [
            _Noise(signal.butter(1, 4, fs=rate, output="sos"), _N_BACKGROUND, 5.0, rate),
            _Noise(signal.butter(2, (9, 11), "bandpass", fs=rate, output="sos"), 1, 5.0, rate),
            _Noise(signal.butter(2, (10, 13), "bandpass", fs=rate, output="sos"), len(MOVEMENTS), 8.0, rate),
        ]
        self._target: str | None = None
        self._instructed = False
        self._flashes: list[tuple[float, float]] = []  # time, and size of the attended response
        self._cues: list[tuple[float, str]] = []

    def _spread(self, place: Sequence[float] | Floats, width: float) -> Floats:
        return np.asarray(np.exp(-np.sum((self._places - place) ** 2, axis=1) / (2 * width**2)))

    def see(self, time: float, text: str) -> None:
        """Show the person a marker, before the EEG for its time is made."""
        kind, words = parse_marker(text) or (None, ())
        if kind in ("trial", "idle"):
            self._target, self._instructed = (words[0] if words else None), bool(words) or kind == "idle"
        elif kind == "flash":
            attended = (self._target if self._instructed else self.attending) in words
            size = self._strength * self._random.normal(1, 0.15) if attended else 0.0
            self._flashes.append((time + self._random.normal(0, 0.008), size))
        elif kind == "cue" and (movement := words[0] if words else self.imagining):
            self._cues.append((time, movement))

    def eeg(self, times: Floats) -> Floats:
        """The next samples `(n, n_channels)`, in microvolts."""
        sources = np.hstack([source.draw(self._random, len(times)) for source in self._sources])
        self._cues = [cue for cue in self._cues if cue[0] + _IMAGERY_SECONDS > times[0]]
        for column, movement in enumerate(MOVEMENTS, _N_BACKGROUND + 1):
            active = np.full(len(times), movement == self.imagining)
            for onset, cued in self._cues:
                active[(times > onset + 0.3) & (times < onset + _IMAGERY_SECONDS)] = cued == movement
            sources[active, column] *= math.exp(-1.3 * self._strength)
        samples: Floats = sources @ self._mixing + self._offset
        samples += self._random.normal(0, 1.5 * math.sqrt(self.rate / 250), samples.shape)
        self._flashes = [flash for flash in self._flashes if flash[0] + _RESPONSE_SECONDS > times[0]]
        for onset, size in self._flashes:
            span = slice(*times.searchsorted((onset, onset + _RESPONSE_SECONDS)))
            for latency, width, microvolts, place, needs_attention in _WAVES:
                if span.start < span.stop and (size or not needs_attention):
                    wave = np.exp(-0.5 * ((times[span] - onset - latency) / width) ** 2)
                    samples[span] += np.outer(
                        wave * microvolts * (size if needs_attention else 1), self._spread(place, 0.45)
                    )
        return samples


class _Noise:
    """Filtered white noise of a set size."""

    def __init__(self, sections: Floats, count: int, size: float, rate: float) -> None:
        self._sections, self._state = sections, np.zeros((len(sections), 2, count))
        self._gain = size / np.linalg.norm(signal.sosfilt(sections, signal.unit_impulse(round(4 * rate))))

    def draw(self, random: np.random.Generator, n_samples: int) -> Floats:
        white = random.normal(0, self._gain, (n_samples, self._state.shape[2]))
        noise, self._state = signal.sosfilt(self._sections, white, axis=0, zi=self._state)
        return np.asarray(noise)


def row_column_flashes(repetitions: int, random: np.random.Generator) -> list[str]:
    """Markers that flash the rows and columns of `GRID` in random order."""
    lines = [*GRID, *zip(*GRID, strict=True)]
    return [f"flash {' '.join(lines[k])}" for _ in range(repetitions) for k in random.permutation(len(lines))]


def simulate_speller(
    text: str, person: SimulatedPerson | None = None, *, repetitions: int = 10, interval: float = 0.125
) -> Recording:
    """A simulated recording of copy spelling on `GRID`. A space stands for an `idle` selection."""
    if missing := set(text) - set("".join(GRID) + " "):
        raise BcidError(f"The grid has no {min(missing)!r}. Use A to Z, 1 to 9 and _.")
    random = np.random.default_rng(list(text.encode()))
    markers, time = [], 2.0
    for letter in text:
        markers.append(Marker(time, "idle" if letter == " " else f"trial {letter}"))
        for flash in [*row_column_flashes(repetitions, random), "end"]:
            time += interval
            markers.append(Marker(time, flash))
        time += 1.5
    return _record(person or SimulatedPerson(), markers, time)


def simulate_cues(movements: Sequence[str], person: SimulatedPerson | None = None) -> Recording:
    """A simulated recording of cued imagery: `left`, `right`, `feet`, or any other word for rest."""
    markers = [Marker(2.0 + 5 * index, f"cue {movement}") for index, movement in enumerate(movements)]
    return _record(person or SimulatedPerson(), markers, 2.0 + 5 * len(markers))


def _record(person: SimulatedPerson, markers: Sequence[Marker], seconds: float) -> Recording:
    for marker in markers:
        person.see(*marker)
    stamps = np.arange(round(seconds * person.rate)) / person.rate
    return Recording(
        person.eeg(stamps), stamps, person.rate, person.channels, tuple(markers), "simulated EEG"
    )
