"""What to expect of a model, in plain words and a few figures."""

from ..model import Model
from ..performance import CONFIDENCE, Performance
from .markup import Html, counted, tag

# Below these a model is called weak: the share of selections that type, the share of those that are right,
# the AUC of single flashes, and how far the accuracy of cues has come from chance towards 1.
_TYPED, _TYPED_RIGHT, _AUC, _ABOVE_CHANCE = 0.7, 0.8, 0.75, 0.4
_FEW_TRIALS = {"selection": 10, "cue": 60, "flash": 600}


def verdict(model: Model) -> Html:
    performance = model.performance
    unit = "cue" if model.task == "cue" else "flash" if performance.accuracy is None else "selection"
    if not performance.better_than_chance:
        tone, headline = "bad", "No better than chance"
        advice = (
            "Do not rely on this model. Check the electrodes and the markers, and that the person understood "
            "the task; then calibrate again. The figures below may show nothing but noise."
        )
    elif _is_weak(model):
        tone, headline = "weak", "Better than chance, but weak"
        advice = "Expect slow going and errors. Improve the electrodes' contact, or add to the calibration."
    else:
        tone, headline = "good", "Ready to spell" if model.task == "speller" else "Ready to use"
        advice = "The model tells the classes apart in trials that it was not trained on."
        if model.task == "speller":
            advice = "The model picks out the attended flashes in EEG that it was not trained on."
    trials = f"{performance.trials:,} flashes" if unit == "flash" else counted(performance.trials, unit)
    basis = f"Cross-validated on {trials}"
    basis += ", which is few: take the figures as rough." if performance.trials < _FEW_TRIALS[unit] else "."
    tiles = (tag("div", tag("dt", label), tag("dd", value)) for value, label in _figures(performance, unit))
    return tag(
        "section",
        tag("h2", headline),
        tag("p", advice),
        tag("dl", *tiles),
        tag("p", basis, " Another day may be worse.", class_="lead"),
        class_=f"verdict {tone}",
    )


def _is_weak(model: Model) -> bool:
    p = model.performance
    if p.typed is not None:
        return p.typed < _TYPED or (p.typed_accuracy or 0) < _TYPED_RIGHT
    if p.accuracy is not None and p.chance is not None:
        return p.accuracy - p.chance < _ABOVE_CHANCE * (1 - p.chance)
    return (p.auc or 0) < _AUC


def _figures(p: Performance, unit: str) -> list[tuple[str, str]]:
    figures = []
    if p.accuracy is not None:
        how = " with all flashes" if unit == "selection" else ""
        figures.append((f"{p.accuracy:.0%}", f"expected accuracy{how}; chance is {p.chance or 0:.0%}"))
    if p.letters_per_minute is not None:
        figures.append(
            (f"{p.letters_per_minute:.1f}", f"letters a minute, stopping at {CONFIDENCE:.0%} confidence")
        )
    elif p.bits_per_minute is not None:
        figures.append((f"{p.bits_per_minute:.1f}", "bits a minute"))
    if p.typed is not None:
        right = "" if p.typed_accuracy is None else f"; {p.typed_accuracy:.0%} of those are right"
        figures.append((f"{p.typed:.0%}", f"of selections reach that confidence{right}"))
    if p.auc is not None:
        figures.append(
            (f"{p.auc:.2f}", f"AUC of a single {'cue' if unit == 'cue' else 'flash'}; chance is 0.50")
        )
    return figures
