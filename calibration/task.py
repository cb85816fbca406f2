"""Tell from markers alone what kind of calibration they hold, and whether it is enough."""

from collections import Counter
from collections.abc import Sequence

from ..decoders.base import Decoder, Task
from ..decoders.catalog import DECODERS, DEFAULTS
from ..decoders.errors import BcidError
from ..decoders.markers import Marker
from .recording import Recording, TrialSet
from .trials import cues, speller_trials, stimuli

_FEWEST_SELECTIONS, _FEWEST_TARGETS = 2, 10


def markers_of(data: Recording | TrialSet) -> Sequence[Marker]:
    """Pre-cut trials count as the markers that they were cut at."""
    if isinstance(data, Recording):
        return data.markers
    prefix = "" if set(data.labels) == {"Target", "NonTarget"} else "cue "
    return [
        Marker(time, prefix + (label or "")) for time, label in zip(data.onsets, data.labels, strict=True)
    ]


def check_trainable(recordings: Sequence[Sequence[Marker]], decoder: str | None, with_cohort: bool) -> Task:
    """The task that these recordings' markers can train, or a `BcidError` that says what they lack."""
    selections, targets, classes = 0, 0, Counter[str]()
    for markers in recordings:
        labelled = [trial for trial in speller_trials(markers) if trial.labelled]
        selections += len(labelled)
        hits = sum(trial.target in symbols for trial in labelled for symbols in trial.symbols)
        targets += hits or sum(hit for _, hit in stimuli(markers))
        classes.update(label for _, label in cues(markers) if label)
    if not targets and not classes:
        texts = Counter(text[:30] for markers in recordings for _, text in markers)
        found = ", ".join(text for text, _ in texts.most_common(6))
        raise BcidError(
            "Too few trials: none is labelled. Training needs `trial W` with flashes of W, `cue left`, or "
            "`Target` and `NonTarget`; name other markers as in `--classes T1=left,T2=right`."
            + (f" Markers found: {found}." if found else "")
        )
    if with_cohort and decoder:
        raise BcidError("A cohort calibrates by a method of its own: name no decoder with it.")
    wanted = "speller" if with_cohort else DECODERS[decoder][0].task if decoder in DECODERS else None
    if not wanted and targets and classes:
        raise BcidError("There are both flashes and cues to train on. Name the decoder, to say which.")
    task: Task = "cue" if classes and (wanted == "cue" or not targets) else "speller"
    if wanted not in (None, task):
        raise BcidError(
            f"{decoder or 'A cohort'} is for {wanted} recordings, and these are {task} recordings. "
            f"Use the decoder {DEFAULTS[task]}, or see `bcid decoders`."
        )
    if task == "cue":
        _check_classes(classes)
    elif not with_cohort and (targets < _FEWEST_TARGETS or 0 < selections < _FEWEST_SELECTIONS):
        raise BcidError(
            f"Too few trials: {selections} labelled selections and {targets} target flashes. Training "
            "needs at "
            f"least {_FEWEST_SELECTIONS} and {_FEWEST_TARGETS}; five selections of ten repetitions are a "
            "good "
            "start. Record more, or start from a cohort."
        )
    return task


def _check_classes(classes: Counter[str]) -> None:
    rarest, count = classes.most_common()[-1]
    if len(classes) < 2:
        raise BcidError(f"Too few classes: all trials are of one class, {rarest!r}. Record two or more.")
    if count < Decoder.min_trials_per_class:
        raise BcidError(
            f"Too few trials: class {rarest!r} has {count}, and training needs "
            f"{Decoder.min_trials_per_class} "
            "or more of each class. Record more, or leave the class out with `--classes`."
        )
