"""Recordings in, model out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..decoders.arrays import Floats, Ints
from ..decoders.base import Decoder, Progress, class_probabilities
from ..decoders.catalog import DEFAULTS, make_decoder
from ..decoders.epoching import Epoching
from ..decoders.errors import BcidError
from ..decoders.online.evidence import EvidenceModel
from ..decoders.online.pipeline import Baseline, Pipeline
from .baseline import band_covariances, blink_guards, fit_evidence, signal_scales, survey_channels
from .channels import positions
from .classes import apply_classes
from .epochs import cut_cues, cut_flashes
from .model import Model
from .performance import Performance, cue_performance, flash_performance, speller_performance
from .recording import Recording, TrialSet
from .selecting import with_channels
from .task import check_trainable, markers_of
from .trials import cues

if TYPE_CHECKING:
    from .cohort import Cohort

_REPLAYS = 20  # held-out selections behind the expected accuracy and speed

Source = Recording | TrialSet


def train(
    recordings: Sequence[Source],
    decoder: str | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    classes: Mapping[str, str] | None = None,
    cohort: "Cohort | None" = None,
    progress: Progress | None = None,
) -> Model:
    """Calibrate on the labelled trials of one person's recordings.

    Parameters
    ----------
    decoder : a name from `DECODERS`; by default the best for the kind of markers found
    options : parameters of that estimator
    classes : which markers are cues of which class, such as `{"T1": "left", "T2": "right"}`
    cohort : other people's calibrations, with which one or two selections are enough
    progress : called with the fraction done
    """
    sources = [apply_classes(data, classes or {}) for data in recordings]
    task = check_trainable([markers_of(data) for data in sources], decoder, cohort is not None)
    sources, levels, notes = usable_channels(sources)
    if cohort and options:
        raise BcidError("A cohort calibrates by a method of its own: give no options with it.")
    name = "cohort" if cohort else decoder or DEFAULTS[task]
    if cohort:
        shared, working = cohort.shared_channels(sources[0].channels), len(sources[0].channels)
        if len(shared) < working:
            notes.append(f"Uses the {len(shared)} of {working} channels that the cohort has too.")
        sources, levels, _ = usable_channels([with_channels(data, shared) for data in sources])
        estimator: Decoder = cohort.decoder(sources[0].channels)
    else:
        estimator = make_decoder(name, **(options or {}))
    fit = _fit_speller if task == "speller" else _fit_cues
    model = fit(estimator, sources, levels, progress or (lambda _: None))
    names = tuple(data.name for data in sources)
    return replace(
        model, decoder=name, notes=(*notes, *model.notes), sources=names, marker_classes=dict(classes or {})
    )


def usable_channels(sources: Sequence[Source]) -> tuple[list[Source], Floats, list[str]]:
    """The recordings with the first one's channels, less the dead ones; their levels; and notes."""
    aligned = [with_channels(data, sources[0].channels) for data in sources]
    levels, verdicts = survey_channels(aligned)
    dead = {
        n: v for n, v in zip(aligned[0].channels, verdicts, strict=True) if v in ("flat", "railed", "counter")
    }
    alive = [index for index, name in enumerate(aligned[0].channels) if name not in dead]
    if not alive:
        raise BcidError("Every channel is flat or railed. Check the electrodes, then record again.")
    notes = [f"Left out {name}: {verdict}." for name, verdict in dead.items()]
    return (
        [with_channels(data, [data.channels[k] for k in alive]) for data in aligned],
        levels[:, alive],
        notes,
    )


def _fit_speller(estimator: Decoder, sources: list[Source], levels: Floats, progress: Progress) -> Model:
    epoching = estimator.epoching(min(data.rate for data in sources))
    flashes = cut_flashes(sources, epoching)
    usable = np.flatnonzero(flashes.usable)
    is_target = flashes.is_target[usable]
    if is_target.sum() < estimator.min_trials_per_class:
        raise BcidError(
            f"Too few trials: only {is_target.sum()} of the {flashes.is_target.sum()} target flashes "
            "have whole, clean EEG. Check the signal, and that EEG and markers are stamped by one clock."
        )
    epochs = flashes.epochs if flashes.usable.all() else flashes.epochs[usable]
    groups = None if flashes.groups is None else flashes.groups[usable]
    symbols = None if flashes.symbols is None else [flashes.symbols[k] for k in usable]
    onsets, trials, n_flashes = flashes.onsets[usable], flashes.trials, len(flashes.usable)
    del flashes  # with the epochs that were set aside, a second copy of them all
    estimator.fit(epochs, is_target, groups, symbols, onsets, progress)
    held_out = estimator.held_out_[:, 0].astype(float)
    scores = map(dict(zip(usable.tolist(), held_out.tolist(), strict=True)).get, range(n_flashes))
    for trial in trials:
        trial.scores = [next(scores) for _ in trial.times]
    evidence = fit_evidence(held_out, is_target, trials)
    if trials:
        performance = speller_performance(trials, evidence, starts=max(1, _REPLAYS // len(trials)))
    else:
        performance = flash_performance(held_out, is_target)
    model = assemble(
        estimator,
        sources[0],
        epoching,
        epochs[..., None],
        is_target.astype(int),
        levels,
        performance,
        evidence,
    )
    return replace(model, notes=_set_aside(n_flashes - len(usable), n_flashes, "flashes"))


def _fit_cues(estimator: Decoder, sources: list[Source], levels: Floats, progress: Progress) -> Model:
    first = sources[0]
    epoching = estimator.epoching(min(data.rate for data in sources))
    if "positions" in estimator.get_params() and estimator.get_params()["positions"] is None:
        known = positions(first.channels)
        estimator.set_params(positions=known if np.isfinite(known).any() else None)
    seconds = None
    notes: tuple[str, ...] = ()
    if isinstance(first, TrialSet):
        trials, labels, groups = _joined_trials(sources)
        epoching = Epoching(epoching.bands, first.start, trials.shape[2], first.rate)
        estimator.set_params(rate=epoching.rate).fit(trials, labels, groups, progress=progress)
        epochs = epoching.filter_trials(trials, first.start, first.rate)
    else:
        cut = cut_cues(_continuous(sources), epoching)
        epochs, labels = cut.epochs[cut.usable], np.array(cut.labels)[cut.usable]
        if not len(epochs) or set(labels) != set(cut.labels):
            lost = sorted(set(cut.labels) - set(labels))
            raise BcidError(f"Too few trials: no cue of {', '.join(lost)} has whole, clean EEG. Record more.")
        estimator.set_params(rate=epoching.rate).fit(
            epochs, labels, cut.groups[cut.usable], progress=progress
        )
        notes = _set_aside(len(cut.labels) - len(labels), len(cut.labels), "cues")
        seconds = cue_interval(_continuous(sources))
    indices = estimator.classes_.searchsorted(labels)
    probabilities = class_probabilities(estimator.held_out_)
    performance = cue_performance(probabilities, indices, np.ones(len(indices), dtype=bool), seconds)
    return replace(
        assemble(estimator, first, epoching, epochs, indices, levels, performance, None), notes=notes
    )


def cue_interval(recordings: Sequence[Recording]) -> float | None:
    """The usual time from one cue to the next."""
    intervals = [step for data in recordings for step in np.diff([time for time, _ in cues(data.markers)])]
    return float(np.median(intervals)) if intervals else None


def assemble(
    estimator: Decoder,
    source: Source,
    epoching: Epoching,
    epochs: Floats,
    labels: Ints,
    levels: Floats,
    performance: Performance,
    evidence: EvidenceModel | None,
) -> Model:
    """The model of a fitted estimator, needing only the channels that it uses."""
    detector = estimator.detector_
    used = np.flatnonzero(np.any([term.spatial.any(axis=0) for term in detector.terms], axis=0))
    used = used if len(used) else np.arange(detector.n_channels)
    covariances = band_covariances(epochs)[:, used][:, :, used]
    channels = tuple(source.channels[k] for k in used)
    baseline = Baseline(
        levels[:, used],
        covariances.sum(axis=0),
        signal_scales(detector, epochs),
        estimator.held_out_.mean(axis=0),
        blink_guards(channels, epochs[:: len(epochs) // 2000 + 1, ..., 0][:, used]) if evidence else None,
    )
    pipeline = Pipeline(
        channels,
        epoching,
        detector.mix_channels(np.eye(detector.n_channels)[:, used]),
        baseline,
        evidence,
        () if evidence else tuple(map(str, estimator.classes_)),
    )
    shares = np.eye(labels.max() + 1, dtype=epochs.dtype)[labels] / np.bincount(labels).astype(epochs.dtype)
    responses = np.tensordot(shares.T, epochs[..., detector.first_order_band], 1)[:, used].astype(float)
    return Model(pipeline, "", source.rate, performance, responses, covariances, estimator.tuning_)


def _continuous(sources: Sequence[Source]) -> list[Recording]:
    recordings = [data for data in sources if isinstance(data, Recording)]
    if len(recordings) < len(sources):
        raise BcidError("Pre-cut trials cannot be mixed with continuous recordings. Train on one kind.")
    return recordings


def _joined_trials(sources: Sequence[Source]) -> tuple[Floats, Any, Ints]:
    sets = [data for data in sources if isinstance(data, TrialSet)]
    if len(sets) < len(sources) or len({(s.rate, round(s.start, 6), s.trials.shape[2]) for s in sets}) > 1:
        raise BcidError("Pre-cut trials can only be joined with others of the same rate, start and length.")
    labels = np.array([label or "" for data in sets for label in data.labels])
    groups = np.repeat(np.arange(len(sets)), [len(data.labels) for data in sets])
    return (
        np.concatenate([data.trials for data in sets])[labels != ""],
        labels[labels != ""],
        groups[labels != ""],
    )


def _set_aside(count: int, total: int, things: str) -> tuple[str, ...]:
    return (f"Set aside {count} of {total} {things} for artifacts or missing EEG.",) if count else ()
