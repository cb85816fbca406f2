"""Translate the markers of OpenViBE, BCI2000 and bci-essentials into bcid's, one at a time."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..decoders.errors import BcidError
from ..decoders.markers import MAX_SYMBOLS, Marker

Grid = Sequence[Sequence[str]]

OPENVIBE_GRID = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "567890")
BCI2000_GRID = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")

# The GDF event codes for imagined movement, which OpenViBE uses too.
GDF_CUES = {769: "left", 770: "right", 771: "foot", 772: "tongue", 774: "down", 780: "up", 783: ""}

_GDF_TRIAL_START = 768
_EXPERIMENT_STOP, _TRIAL_START, _TRIAL_STOP, _REST_START = 32770, 32773, 32774, 32777
_LABEL_ZERO, _TARGET, _NON_TARGET = 33024, 33285, 33286
_WITHIN_TRIAL = {"segmentstart": 32771, "segmentstop": 32772}
_WITHIN_TRIAL |= {"visualstimulationstart": 32779, "visualstimulationstop": 32780}
_OPENVIBE_NAMES = {
    "experimentstop": _EXPERIMENT_STOP,
    "trialstart": _TRIAL_START,
    "trialstop": _TRIAL_STOP,
    "reststart": _REST_START,
    "target": _TARGET,
    "nontarget": _NON_TARGET,
    "start_of_trial": _GDF_TRIAL_START,
    **_WITHIN_TRIAL,
    **{name: code for code, name in GDF_CUES.items() if name},
    **{f"label_{number:02x}": _LABEL_ZERO + number for number in range(256)},
}

_OPENVIBE = re.compile(r"([0-9]{3,5})(?:\.0*)?|OVTK_(?:StimulationId|GDF)_(\w+)")
_BCI2000 = re.compile(r"(StimulusCode|StimulusType|PhaseInSequence)[\s=:_,]+([0-9]{1,9})(?:\.0*)?")
_ESSENTIALS_FLASH = re.compile(r"p300,[sm],([0-9]{1,9}),(-?[0-9]{1,9})((?:,[0-9]{1,9})+),?", re.IGNORECASE)
_ESSENTIALS_CUE = re.compile(r"(?:mi|switch),([0-9]{1,9}),(-?[0-9]{1,9})(?:,.*)?", re.IGNORECASE)

_SAME_MOMENT = 0.03  # seconds between a flash and the marker that calls it a target
_PAUSE = 1.5  # seconds without a flash that part two selections, where nothing else does
_MOST_HELD = 4096


@dataclass
class _Selection:
    start: float
    bracketed: bool = True  # the sender marks its start and end
    target: str | None = None
    begun: bool = False  # its `trial` has gone out
    flashes: int = 0
    last_flash: float = 0.0
    tags: int = 0
    held: list[Marker] = field(default_factory=list)
    held_flashes: list[tuple[float, frozenset[str]]] = field(default_factory=list)
    held_tags: list[Marker] = field(default_factory=list)


class Translator:
    """Push each marker of one source, in order, and use those that come back.

    Some senders tell the target only by tagging the flashes that show it, while `trial W` has to come first.
    So the first flashes of such a selection are held back, with their times kept, until the tags single out a
    symbol, a row or column flashes again, or `patience` seconds have passed.

    `grid` replaces the default 6×6 matrix of OpenViBE and BCI2000.
    """

    def __init__(self, grid: Grid | None = None, patience: float = 5.0) -> None:
        if grid is not None and (not grid or not grid[0] or len({len(row) for row in grid}) > 1):
            raise BcidError("Row and column codes need a layout whose rows are all of the same length.")
        self._grid = grid
        self._patience = patience
        self._out: list[Marker] = []
        self._latest = float("-inf")
        self._open: _Selection | None = None
        self._shown: list[frozenset[str]] = []  # the row and column that OpenViBE shows before a trial
        self._in_gdf_trial = False
        self._stimulus_code: int | None = None  # None until the sender is seen to send zeros too
        self._phase = 0

    def push(self, marker: Marker) -> list[Marker]:
        text = marker.text.strip()
        time = marker.time
        selection = self._open
        if selection and selection.held:
            waited = time - selection.held[0].time
            if waited > self._patience or len(selection.held) + len(selection.held_tags) > _MOST_HELD:
                self._begin(selection)
        if not (self._openvibe(time, text) or self._bci2000(time, text) or self._essentials(time, text)):
            self._pass(marker)
        return self._taken()

    def flush(self) -> list[Marker]:
        """What is still held back, when the source ends."""
        if self._open and self._open.held:
            self._begin(self._open)
        return self._taken()

    def _openvibe(self, time: float, text: str) -> bool:
        found = _OPENVIBE.fullmatch(text)
        if not found:
            return False
        code = int(found[1]) if found[1] else _OPENVIBE_NAMES.get(found[2].lower(), 0)
        selection = self._open
        if code == _TRIAL_START:
            shown = self._shown
            self._start(time).target = _only_symbol(shown) if len(shown) == 2 else None
        elif code in (_TRIAL_STOP, _REST_START, _EXPERIMENT_STOP):
            self._close(time)
            return code == _TRIAL_STOP
        elif code in (_TARGET, _NON_TARGET):
            self._tag(Marker(time, "Target" if code == _TARGET else "NonTarget"))
        elif _LABEL_ZERO < code < _LABEL_ZERO + 256:
            return self._openvibe_label(time, code - _LABEL_ZERO)
        elif code in GDF_CUES and (self._in_gdf_trial or found[2]):
            self._in_gdf_trial = False
            self._emit(Marker(time, f"cue {GDF_CUES[code]}".strip()))
        else:
            self._in_gdf_trial |= code == _GDF_TRIAL_START
            return selection is not None and code in _WITHIN_TRIAL.values()
        return True

    def _openvibe_label(self, time: float, number: int) -> bool:
        grid = self._grid or OPENVIBE_GRID
        symbols = _row_or_column(grid, number, first_column=max(6, len(grid)) + 1)
        selection = self._open
        if selection is None:
            self._shown = [*self._shown[-2:], frozenset(symbols)]
            return False
        # OpenViBE tags every flash or none, so there is nothing to wait for if the first had no tag.
        untagged = selection.flashes > 0 and not selection.tags
        self._grid_flash(selection, time, symbols, wait=not untagged)
        return True

    def _bci2000(self, time: float, text: str) -> bool:
        found = _BCI2000.fullmatch(text)
        if not found:
            return False
        state, value = found[1], int(found[2])
        if state == "PhaseInSequence":
            if value != self._phase and value not in (1, 2):
                self._close(time)
            elif value != self._phase and not (value == 2 and self._open and self._phase == 1):
                self._start(time)
            self._phase = value
        elif state == "StimulusType":
            if value:
                self._tag_selection(self._selection_for_flash(time), Marker(time, "Target"))
        elif not value:
            self._stimulus_code = 0
        elif value != self._stimulus_code:
            if self._stimulus_code is not None:
                self._stimulus_code = value
            grid = self._grid or BCI2000_GRID
            symbols = _row_or_column(grid, value, first_column=len(grid) + 1)
            self._grid_flash(self._selection_for_flash(time), time, symbols, wait=True)
        return True

    def _essentials(self, time: float, text: str) -> bool:
        """Indices become symbols as they are sent, so it does not matter whether they count from 0 or 1."""
        if text == "Trial Started":
            self._start(time)
            return True
        if text == "Trial Ends":
            self._close(time)
            return True
        packed = text.replace(" ", "")
        found = _ESSENTIALS_FLASH.fullmatch(packed) or _ESSENTIALS_CUE.fullmatch(packed)
        if not found or packed.count(",") > MAX_SYMBOLS:
            return False
        target = str(int(found[2])) if 0 <= int(found[2]) <= int(found[1]) else None
        if found.re is _ESSENTIALS_CUE:
            # It is repeated for each window of one effort, and the front end expects an answer to each.
            self._emit(Marker(time, f"cue {target}" if target else "cue"))
            return True
        if self._open and not self._open.bracketed and self._open.target != target:
            self._close(time)
        selection = self._selection_for_flash(time)
        selection.target = target
        self._begin(selection)
        self._flash(selection, time, [str(int(index)) for index in found[3][1:].split(",")])
        return True

    def _pass(self, marker: Marker) -> None:
        """A sender may frame foreign flashes with bcid's own markers."""
        keyword = next(iter(marker.text.split(maxsplit=1)), "")
        if keyword in ("trial", "idle", "end", "abandon", "cue") and self._open and self._open.held:
            self._begin(self._open)
        if keyword in ("trial", "idle"):
            self._open = _Selection(marker.time, begun=True)
        elif keyword == "end":
            self._open = None
        self._emit(marker)

    def _start(self, time: float, bracketed: bool = True) -> _Selection:
        self._close(time)
        self._open = _Selection(time, bracketed)
        return self._open

    def _selection_for_flash(self, time: float) -> _Selection:
        selection = self._open
        if selection and (selection.bracketed or time - max(selection.start, selection.last_flash) < _PAUSE):
            return selection
        return self._start(time, bracketed=False)

    def _close(self, time: float) -> None:
        selection, self._shown = self._open, []
        if selection and selection.flashes:
            self._begin(selection)
            self._emit(Marker(time if selection.bracketed else self._latest, "end"))
        self._open = None

    def _grid_flash(self, selection: _Selection, time: float, symbols: Sequence[str], wait: bool) -> None:
        if not symbols:
            self._begin(selection)
            self._emit(Marker(time, "abandon a code lies outside the rows and columns of the layout"))
            return
        group = frozenset(symbols)
        if selection.target or not wait or any(group == seen for _, seen in selection.held_flashes):
            self._begin(selection)
        if not selection.begun:
            selection.held_flashes.append((time, group))
        self._flash(selection, time, symbols)
        self._begin_if_known(selection)

    def _flash(self, selection: _Selection, time: float, symbols: Sequence[str]) -> None:
        selection.flashes += 1
        selection.last_flash = time
        marker = Marker(time, " ".join(["flash", *symbols]))
        if selection.begun:
            self._emit(marker)
        else:
            selection.held.append(marker)

    def _tag(self, tag: Marker) -> None:
        """OpenViBE's tags say something of a flash, unless they are all that marks it."""
        selection = self._open
        if selection is None:
            self._emit(tag)
        elif selection.tags and not selection.flashes:
            for alone in (*selection.held_tags, tag):
                self._emit(alone)
            selection.held_tags.clear()
        else:
            self._tag_selection(selection, tag)

    def _tag_selection(self, selection: _Selection, tag: Marker) -> None:
        selection.tags += 1
        if not selection.begun and len(selection.held_tags) <= _MOST_HELD:
            selection.held_tags.append(tag)
            self._begin_if_known(selection)

    def _begin_if_known(self, selection: _Selection) -> None:
        if selection.begun:
            return
        hits = [time for time, text in selection.held_tags if text == "Target"]
        selection.target = _only_symbol(
            [
                group
                for at, group in selection.held_flashes
                if any(abs(at - hit) < _SAME_MOMENT for hit in hits)
            ]
        )
        if selection.target:
            self._begin(selection)

    def _begin(self, selection: _Selection) -> None:
        if selection.begun:
            return
        selection.begun = True
        held, selection.held = selection.held, []
        selection.held_flashes.clear()
        selection.held_tags.clear()
        self._emit(Marker(selection.start, f"trial {selection.target}" if selection.target else "trial"))
        for marker in held:
            self._emit(marker)

    def _emit(self, marker: Marker) -> None:
        if self._open and self._open.held:
            self._open.held.append(marker)
            return
        if self._open and not self._open.begun:
            self._open.start = marker.time  # so that its `trial` does not come out of order
        self._latest = marker.time
        self._out.append(marker)

    def _taken(self) -> list[Marker]:
        out, self._out = self._out, []
        return out


def translate(markers: Iterable[Marker], grid: Grid | None = None) -> list[Marker]:
    """All the markers of a file."""
    translator = Translator(grid, patience=float("inf"))
    return [out for marker in markers for out in translator.push(marker)] + translator.flush()


def _row_or_column(grid: Grid, number: int, first_column: int) -> list[str]:
    """Rows count from 1. Empty if the grid has no such line."""
    if number <= len(grid):
        return list(grid[number - 1])
    column = number - first_column
    return [row[column] for row in grid] if 0 <= column < len(grid[0]) else []


def _only_symbol(groups: Sequence[frozenset[str]]) -> str | None:
    common = frozenset.intersection(*groups) if groups else frozenset()
    return next(iter(common)) if len(common) == 1 else None
