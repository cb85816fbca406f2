"""Say which markers of a recording are the classes: `T1=left,T2=right`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import overload

from ..decoders.errors import BcidError
from ..decoders.markers import MAX_SYMBOL_LENGTH, Marker
from .recording import Recording, TrialSet
from .vocabularies import GDF_CUES

_FLASH_CLASSES = {"target": "Target", "nontarget": "NonTarget", "non-target": "NonTarget"}


def parse_classes(text: str) -> dict[str, str]:
    """Marker text to class. A name by itself (`left,right`) is kept as it is."""
    classes: dict[str, str] = {}
    for item in filter(None, (part.strip() for part in text.replace(";", ",").split(","))):
        name, equals, label = (part.strip() for part in item.rpartition("="))
        name = name if equals else label
        if not name or len(label.split()) != 1 or len(label) > MAX_SYMBOL_LENGTH:
            raise BcidError(
                f"Cannot read the class `{item}`. Write MARKER=CLASS, where the class is one word, "
                "as in `T1=left,T2=right`."
            )
        if classes.setdefault(name, label) != label:
            raise BcidError(
                f"The marker `{name}` is given two classes, {classes[name]} and {label}. Keep one."
            )
    if not classes:
        raise BcidError("No classes were given. Write them as in `T1=left,T2=right`.")
    return classes


def rename_marker(text: str, classes: Mapping[str, str]) -> str:
    """`cue left` for a marker, or a cue, that `classes` maps to `left`; any other text as it is."""
    label = _class_of(text, classes)
    if label is None:
        return text
    return label if label in _FLASH_CLASSES.values() else f"cue {label}"


@overload
def apply_classes(data: Recording, classes: Mapping[str, str]) -> Recording: ...
@overload
def apply_classes(data: TrialSet, classes: Mapping[str, str]) -> TrialSet: ...
def apply_classes(data: Recording | TrialSet, classes: Mapping[str, str]) -> Recording | TrialSet:
    """Turn the markers or labels that `classes` names into those classes. Cues of other classes go."""
    if not classes:
        return data
    return _relabelled(data, classes) if isinstance(data, TrialSet) else _remarked(data, classes)


def _relabelled(data: TrialSet, classes: Mapping[str, str]) -> TrialSet:
    _require_present(classes, (f"cue {label}" for label in data.labels if label), data.name)
    labels = [label and _class_of(f"cue {label}", classes) for label in data.labels]
    kept = [index for index, old in enumerate(data.labels) if old is None or labels[index]]
    return replace(
        data,
        trials=data.trials[kept],
        onsets=data.onsets[kept],
        labels=tuple(labels[index] for index in kept),
        notes=data.notes + _left_out(len(labels) - len(kept)),
    )


def _remarked(data: Recording, classes: Mapping[str, str]) -> Recording:
    _require_present(classes, (marker.text for marker in data.markers), data.name)
    markers = tuple(
        Marker(time, rename_marker(text, classes))
        for time, text in data.markers
        if not text.startswith("cue ") or _class_of(text, classes)
    )
    return replace(data, markers=markers, notes=data.notes + _left_out(len(data.markers) - len(markers)))


def _left_out(count: int) -> tuple[str, ...]:
    return (f"Left out {count} trials of other classes.",) if count else ()


def _spelling(text: str) -> str:
    """What is the same however a format or a person writes a marker: `S  1`, `S1`, `Stimulus/S 1`, `1.0`."""
    text = "_".join(text.removeprefix("Stimulus/").removeprefix("Comment/").split())
    code = text.removeprefix("S").lstrip("_").removesuffix(".0")
    return (code.lstrip("0") or "0") if code.isdecimal() else text


def _spellings(text: str) -> set[str]:
    """A cue also answers to its class, and to the GDF code that it may have been translated from."""
    codes = {str(code) for code, name in GDF_CUES.items() if text == f"cue {name}"}
    return {_spelling(text), _spelling(text.removeprefix("cue ")), *codes}


def _class_of(text: str, classes: Mapping[str, str]) -> str | None:
    label = classes.get(text)
    if label is None:
        spellings = _spellings(text)
        label = next((label for name, label in classes.items() if _spelling(name) in spellings), None)
    if (
        label is not None
        and len({_FLASH_CLASSES.get(other.lower()) for other in classes.values()} - {None}) == 2
    ):
        return _FLASH_CLASSES.get(label.lower(), label)
    return label


def _require_present(classes: Mapping[str, str], texts: Iterable[str], source: str) -> None:
    present = list(dict.fromkeys(texts))
    spellings = {spelling for text in present for spelling in _spellings(text)}
    if missing := [name for name in classes if _spelling(name) not in spellings]:
        names = sorted({text.removeprefix("cue ") for text in present})
        found = ", ".join(names[:30]) + (f" and {len(names) - 30} more" if len(names) > 30 else "")
        raise BcidError(
            f"There is no marker {', '.join(missing)} in {source}. "
            + (
                f"Choose the classes from: {found}."
                if names
                else "It has no markers; give them with `--events`."
            )
        )
