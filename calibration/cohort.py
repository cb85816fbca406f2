"""Cohorts: what several people's calibrations have in common, for a new person to start from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..decoders.arrays import Floats, check_array
from ..decoders.base import Progress
from ..decoders.errors import BcidError
from ..decoders.evoked.multitask import CohortDecoder, MultiTaskSVM, Prior
from .archive import File, read_archive, write_archive
from .baseline import fit_evidence
from .channels import match_channels
from .epochs import FlashEpochs, cut_flashes
from .model import Model
from .performance import flash_performance, speller_performance
from .selecting import with_channels
from .task import check_trainable, markers_of
from .training import Source, assemble, usable_channels

FORMAT_VERSION = 1

_FEWEST_CHANNELS = 3
_FEWEST_TARGETS = 10
_CUTTING = 0.3  # the share of the work, for the progress


@dataclass(frozen=True, eq=False)
class Cohort:
    """Weights, and averages over all its people; no EEG, and no names of recordings."""

    model: Model  # decodes with no calibration; its performance is on people left out
    channels: tuple[str, ...]
    prior: Prior
    people: int
    similarity: bool

    def __post_init__(self) -> None:
        shape = len(self.channels), self.model.pipeline.epoching.n_times
        check_array("The cohort's weights", self.prior.weights, shape)
        if self.model.task != "speller":
            raise BcidError("A cohort's model must be a speller's.")

    def describe(self) -> dict[str, Any]:
        """A summary that can be written as JSON."""
        return {**self.model.describe(), "people": self.people, "similarity": self.similarity}

    def shared_channels(self, available: Sequence[str]) -> tuple[str, ...]:
        """The cohort's channels that a new person has too."""
        return _shared(self.channels, available, "the cohort")

    def decoder(self, channels: Sequence[str]) -> CohortDecoder:
        """The estimator that adapts the cohort to a new person, on some of its `channels`."""
        epoching = self.model.pipeline.epoching
        return CohortDecoder(
            prior=self.prior.on_channels(np.array([self.channels.index(name) for name in channels])),
            band=(epoching.bands[0].low, epoching.bands[0].high),
            window=(epoching.start, epoching.start + epoching.n_times / epoching.rate),
            epoch_rate=epoching.rate,
        )


def build_cohort(
    people: Sequence[Sequence[Source]], similarity: bool = True, progress: Progress | None = None
) -> Cohort:
    """Learn from each person's recordings, on the channels that all of them have.

    Parameters
    ----------
    similarity : whether the people's detectors are drawn toward their mean
    progress : called with the fraction done
    """
    if len(people) < 2 or not all(people):
        raise BcidError("A cohort needs recordings of two people or more. Give one file or folder a person.")
    report = progress or (lambda _: None)
    channels, notes = _common_channels(people)
    estimator = MultiTaskSVM(similarity=similarity)
    epoching = estimator.epoching(np.inf)  # the same samples for everyone, whatever their rate
    cuts, levels = [], []
    for recordings in people:
        sources, own_levels, _ = usable_channels([with_channels(data, channels) for data in recordings])
        cuts.append(cut_flashes(sources, epoching))
        levels.append(own_levels)
        if (n_targets := cuts[-1].is_target[cuts[-1].usable].sum()) < _FEWEST_TARGETS:
            raise BcidError(
                f"Too few trials: {sources[0].name} has {n_targets} clean target flashes, and each person "
                f"in a cohort needs {_FEWEST_TARGETS}. Record more, or leave that person out."
            )
        report(_CUTTING * len(cuts) / len(people))

    epochs = _at_common_gain([cut.epochs[cut.usable] for cut in cuts])
    is_target = np.concatenate([cut.is_target[cut.usable] for cut in cuts])
    person = np.repeat(np.arange(len(cuts)), [cut.usable.sum() for cut in cuts])
    estimator.fit(epochs, is_target, person, progress=lambda done: report(_CUTTING + (1 - _CUTTING) * done))

    held_out = estimator.held_out_[:, 0]
    for index, cut in enumerate(cuts):
        _score_trials(cut, held_out[person == index])
    trials = [trial for cut in cuts for trial in cut.trials]
    evidence = fit_evidence(held_out, is_target, trials)
    performance = speller_performance(trials, evidence) if trials else flash_performance(held_out, is_target)
    labels, usual_levels = is_target.astype(int), np.median(levels, axis=0)
    model = assemble(
        estimator, sources[0], epoching, epochs[..., None], labels, usual_levels, performance, evidence
    )
    notes.append(f"Learned from {len(people)} other people. The figures are for people left out of training.")
    model = replace(model, decoder="multi-task", notes=tuple(notes))
    return Cohort(model, channels, estimator.prior_, len(people), bool(similarity))


def _common_channels(people: Sequence[Sequence[Source]]) -> tuple[tuple[str, ...], list[str]]:
    """The channels that work for everyone, and a note on the others."""
    working = []
    for recordings in people:
        try:
            markers = [markers_of(data) for data in recordings]
            check_trainable(markers, None, with_cohort=True)
            working.append(usable_channels(recordings)[0][0].channels)
        except BcidError as error:
            raise BcidError(f"{recordings[0].name}: {error}") from None
    common = working[0]
    for recordings, available in zip(people, working, strict=True):
        try:
            common = _shared(common, available, "the people before")
        except BcidError as error:
            raise BcidError(f"{recordings[0].name}: {error}") from None
    most = max(len(recordings[0].channels) for recordings in people)
    note = f"Uses the {len(common)} channels that work for everyone, of up to {most}."
    return common, [note] if len(common) < most else []


def _shared(wanted: Sequence[str], available: Sequence[str], owner: str) -> tuple[str, ...]:
    if _matches(wanted, available):
        return tuple(wanted)
    shared = tuple(name for name in wanted if _matches([name], available))
    if len(shared) < min(_FEWEST_CHANNELS, len(wanted)):
        raise BcidError(
            f"Only {len(shared)} working channels are among those of {owner} ({', '.join(wanted)}); "
            f"{min(_FEWEST_CHANNELS, len(wanted))} are needed. The recording has {', '.join(available)}. "
            "Use the same electrodes, or name them with `--channels`."
        )
    return shared


def _matches(wanted: Sequence[str], available: Sequence[str]) -> bool:
    try:
        match_channels(wanted, available)
    except BcidError:
        return False
    return True


def _at_common_gain(people: Sequence[Floats]) -> Floats:
    """Everyone's epochs, with each channel scaled to its median size over the people."""
    sizes = np.array([np.median(np.abs(epochs), axis=(0, 2)) for epochs in people])
    gains = np.median(sizes, axis=0) / np.where(sizes > 0, sizes, np.inf)
    return np.concatenate([epochs * gain[:, None] for epochs, gain in zip(people, gains, strict=True)])


def _score_trials(cut: FlashEpochs, scores: Floats) -> None:
    """Hand the usable flashes' scores to their trials."""
    remaining = iter(scores.tolist())
    each = iter([next(remaining) if usable else None for usable in cut.usable])
    for trial in cut.trials:
        trial.scores = [next(each) for _ in trial.times]


def save_cohort(cohort: Cohort, file: File) -> None:
    """Write a cohort to a path or an open binary file."""
    write_archive(cohort, file, "cohort", FORMAT_VERSION)


def load_cohort(file: File) -> Cohort:
    """Read a cohort from a path or an open binary file. A damaged one is a `BcidError`."""
    return read_archive(Cohort, file, "cohort", FORMAT_VERSION)
