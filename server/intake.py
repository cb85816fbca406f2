"""Markers from any source, on their way to the engine: limited, timed, translated and checked."""

import math
from collections.abc import Callable, Mapping, Sequence

from ..calibration.classes import rename_marker
from ..calibration.vocabularies import Translator
from ..decoders.errors import BcidError
from ..decoders.markers import Marker, Parsed, parse_marker
from .errors import TooMany
from .limits import MAX_MARKERS_A_SECOND, MAX_MARKERS_AT_ONCE
from .timebase import Timebase

_SILENCE_SECONDS = 5.0  # after which a translator stops waiting to learn a target


class MarkerIntake:
    def __init__(
        self,
        timebase: Timebase,
        classes: Mapping[str, str],
        grid: Sequence[Sequence[str]] | None,
        warn: Callable[[str, str], None],
    ) -> None:
        self._timebase, self.classes, self._warn = timebase, classes, warn
        self._translators = {source: Translator(grid) for source in ("lsl", "websocket")}
        self._allowance, self._counted_at = float(MAX_MARKERS_AT_ONCE), -math.inf

    def add(self, source: str, marker: Marker, now: float, waiting: int) -> None:
        """Take a marker, or refuse it. `waiting` is the number that the engine still holds."""
        refill = (now - self._counted_at) * MAX_MARKERS_A_SECOND
        self._allowance, self._counted_at = min(self._allowance + refill, MAX_MARKERS_AT_ONCE), now
        if self._allowance < 1:
            raise TooMany(f"More than {MAX_MARKERS_A_SECOND} markers a second are coming. Send fewer.")
        if waiting + self._timebase.markers_held >= MAX_MARKERS_AT_ONCE:
            raise TooMany(
                f"{MAX_MARKERS_AT_ONCE} markers are waiting for their EEG. Check that it is coming."
            )
        if not math.isfinite(marker.time):
            raise BcidError(f"A marker's time is {marker.time}; expected seconds on the LSL clock.")
        self._allowance -= 1
        self._timebase.hold(source, marker, now)

    def take(self, now: float) -> list[tuple[Marker, Parsed | None]]:
        """The markers that are ready, in bcid's vocabulary where they belong to one that it knows."""
        ready = []
        for source, (time, text) in self._timebase.release(now):
            try:
                for marker in self._translators[source].push(Marker(time, rename_marker(text, self.classes))):
                    ready.append((marker, parse_marker(marker.text)))
            except BcidError as error:
                self._warn("marker", f"A marker was ignored. {error}")
        if now - self._counted_at > _SILENCE_SECONDS:
            held = [marker for translator in self._translators.values() for marker in translator.flush()]
            ready += [(marker, parse_marker(marker.text)) for marker in held]
        return ready
