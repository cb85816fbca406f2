"""Live traces, and a verdict on each electrode."""

import time

import numpy as np

from ..decoders.epoching import Band
from ..decoders.online.filters import CausalFilter
from ..decoders.quality import ADVICE, judge_channels
from .history import Chunk, History
from .schemas import ChannelCheck
from .streams import EegLayout

TRACE_SECONDS = 5.0
_SETTLE_SECONDS, _VERDICT_SECONDS = 2.0, 2.0
_TRACE_RATE = 64.0
CHECK_SECONDS = TRACE_SECONDS + _SETTLE_SECONDS


def trace_step(rate: float) -> int:
    return max(1, int(rate // _TRACE_RATE))


def check_channels(recent: Chunk | None, names: tuple[str, ...]) -> list[ChannelCheck]:
    if not recent or len(recent.stamps) < _VERDICT_SECONDS * recent.rate - 1:
        return []
    samples = np.nan_to_num(recent.samples.astype(float), posinf=0, neginf=0)
    verdicts, sizes, hums = judge_channels(samples[-round(_VERDICT_SECONDS * recent.rate) :], recent.rate)
    filtered = CausalFilter(Band(1, min(30, 0.4 * recent.rate), 4), recent.rate)(samples.T)
    traces = filtered[:, -round(TRACE_SECONDS * recent.rate) :: trace_step(recent.rate)].round(1)
    return [
        ChannelCheck(
            name=name,
            verdict=verdict,
            advice=ADVICE[verdict],
            microvolts=size,
            mains_microvolts=hum,
            trace=trace,
        )
        for name, verdict, size, hum, trace in zip(names, verdicts, sizes, hums, traces.tolist(), strict=True)
    ]


class SignalWatch:
    """Says when an electrode dies, in a session that has no model to notice it."""

    def __init__(self) -> None:
        self._looked = time.monotonic()
        self._dead: set[str] = set()

    def look(self, history: History, layout: EegLayout) -> list[tuple[str, str]]:
        """New warnings, as code and message; it looks every two seconds."""
        if time.monotonic() - self._looked < _VERDICT_SECONDS:
            return []
        self._looked = time.monotonic()
        recent = history.last(_VERDICT_SECONDS)
        if not recent or len(recent.stamps) < recent.rate:
            return []
        step = max(1, int(recent.rate // 128))  # enough to tell dead from alive
        verdicts = judge_channels(recent.samples[::step], recent.rate / step)[0]
        dead = {
            n: v for n, v in zip(layout.channels, verdicts, strict=True) if v in ("flat", "railed", "counter")
        }
        found = [(f"electrode_{v}", f"{n}: {v}. {ADVICE[v]}") for n, v in dead.items() if n not in self._dead]
        self._dead = set(dead)
        return found
