"""Decode a recording with the engine, exactly as a live session would."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..decoders.base import Progress
from ..decoders.errors import BcidError
from ..decoders.markers import Marker
from ..decoders.online.control import Recentring
from ..decoders.online.engine import Engine
from ..decoders.online.events import CueSelection, Event, Notice, Selection, Stimulus
from ..decoders.online.selection import Stopping, choose_class
from .classes import rename_marker
from .model import Model
from .performance import Performance, cue_performance, flash_performance, speller_performance
from .recording import Recording, TrialSet
from .selecting import with_channels
from .training import cue_interval
from .trials import cues, parsed_markers, speller_trials, stimuli

_PIECE_SECONDS = 60
_DECODED = {"cue": {"cue"}, "speller": {"trial", "idle", "Target", "NonTarget"}}


def decode(
    model: Model,
    recording: Recording | TrialSet,
    *,
    confidence: float | None = None,
    max_flashes: int | None = None,
    recentre: float | None = None,
    progress: Progress | None = None,
) -> list[Event]:
    """In order: a `Selection` for each trial, a `CueSelection` for each cue, or a `Stimulus` for each
    Target/NonTarget flash; and among them a `Notice` for anything the user should know.

    With `confidence`, a trial stops on reaching it, and chooses nothing if it never does.
    """
    data, stopping = (
        with_channels(_with_cues(recording, model), model.channels),
        Stopping(confidence, max_flashes),
    )
    events: list[Event] = [Notice("input", note) for note in data.notes[len(recording.notes) :]]
    if isinstance(data, TrialSet):
        return events + _decode_trials(model, data, stopping, recentre)
    kinds = {parsed.kind for _, parsed in parsed_markers(data.markers)}
    if not kinds & _DECODED[model.task]:
        needed = "`cue` markers; name others as in `--classes T1=left,T2=right`"
        needed = needed if model.task == "cue" else "`trial` and `flash` markers"
        raise BcidError(f"{data.name} has nothing to decode: a {model.task} model needs {needed}.")
    engine = Engine(model.pipeline, data.rate, stopping=stopping, recentre=recentre, evidence=False)
    for time, text in data.markers:
        events += engine.push_marker(time, text)
    piece = round(_PIECE_SECONDS * data.rate)
    for begin in range(0, len(data.stamps), piece):
        events += engine.push_samples(data.samples[begin : begin + piece], data.stamps[begin : begin + piece])
        if progress:
            progress(min(1, (begin + piece) / len(data.stamps)))
    events += engine.finish()
    if kinds & {"trial", "idle"}:
        return [event for event in events if not isinstance(event, Stimulus)]
    return events


def _with_cues(data: Recording | TrialSet, model: Model) -> Recording | TrialSet:
    """Where a recording has nothing else to decode, its markers mean what they meant in training."""
    if isinstance(data, TrialSet) or not model.marker_classes:
        return data
    if any(parsed.kind in _DECODED[model.task] for _, parsed in parsed_markers(data.markers)):
        return data
    markers = tuple(Marker(time, rename_marker(text, model.marker_classes)) for time, text in data.markers)
    named = ",".join(f"{text}={label}" for text, label in model.marker_classes.items())
    return replace(data, markers=markers, notes=(*data.notes, f"Classes are as in training: {named}."))


def _decode_trials(model: Model, data: TrialSet, stopping: Stopping, recentre: float | None) -> list[Event]:
    pipeline = model.pipeline
    outputs = pipeline.detector.score(pipeline.epoching.filter_trials(data.trials, data.start, data.rate))
    timed = zip(data.onsets.tolist(), outputs, strict=True)
    if model.task == "speller":
        return [Stimulus(onset, float(output[0])) for onset, output in timed]
    recentring = Recentring(pipeline.baseline.outputs, recentre)
    return [
        choose_class(onset, recentring(onset, output), pipeline.classes, stopping) for onset, output in timed
    ]


def evaluate(
    model: Model, recordings: Sequence[Recording | TrialSet], progress: Progress | None = None
) -> Performance:
    """Decode labelled recordings, and compare with their labels."""
    decoded = []
    for data in (_with_cues(recording, model) for recording in recordings):
        decoded.append((data, decode(model, data)))
        if progress:
            progress(len(decoded) / len(recordings))
    performance = _evaluate_cues(model, decoded) if model.task == "cue" else _evaluate_speller(model, decoded)
    if not performance:
        raise BcidError("No trial has a known target that the model could choose. Use `bcid decode` instead.")
    return performance


Decoded = Sequence[tuple[Recording | TrialSet, list[Event]]]


def _evaluate_speller(model: Model, decoded: Decoded) -> Performance | None:
    trials, flashes = [], []
    for data, events in decoded:
        if scores := [event.score for event in events if isinstance(event, Stimulus)]:
            if isinstance(data, TrialSet):
                hits = [label == "Target" for label in data.labels]
            else:
                hits = [hit for _, hit in stimuli(data.markers)]
            flashes += [(score, hit) for score, hit in zip(scores, hits, strict=True) if score is not None]
        elif isinstance(data, Recording):
            selections = [event for event in events if isinstance(event, Selection)]
            for trial, selection in zip(speller_trials(data.markers), selections, strict=True):
                trial.scores = (selection.scores + [None] * len(trial.times))[: len(trial.times)]
                if trial.labelled:
                    trials.append(trial)
    assert model.pipeline.evidence
    if trials:
        return speller_performance(trials, model.pipeline.evidence)
    if flashes:
        return flash_performance(
            np.array([score for score, _ in flashes]), np.array([hit for _, hit in flashes])
        )
    return None


def _evaluate_cues(model: Model, decoded: Decoded) -> Performance | None:
    classes, known = model.pipeline.classes, []
    for data, events in decoded:
        labels = data.labels if isinstance(data, TrialSet) else [label for _, label in cues(data.markers)]
        if unknown := sorted(set(filter(None, labels)) - set(classes)):
            raise BcidError(
                f"{data.name} has the class {unknown[0]!r}, and the model knows {', '.join(classes)}. "
                "Choose or rename classes with `--classes`."
            )
        selections = [event for event in events if isinstance(event, CueSelection)]
        known += [(s, classes.index(label)) for s, label in zip(selections, labels, strict=True) if label]
    if not known:
        return None
    return cue_performance(
        np.array([list(selection.probabilities.values()) for selection, _ in known]),
        [label for _, label in known],
        np.array([selection.choice is not None for selection, _ in known]),
        cue_interval([data for data, _ in decoded if isinstance(data, Recording)]),
    )
