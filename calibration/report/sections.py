"""The parts of the report. Each is empty if it does not apply to the model."""

from collections.abc import Sequence

import numpy as np

from ..model import Model
from . import charts
from .components import Component, Rhythm, Wave, electrode_shares
from .markup import Html, counted, figure, grid, join, legend, section, table, tag
from .scalp import Scalp, bars

_WAVES, _RHYTHMS, _RESPONSES, _STRENGTHS = 3, 6, 6, 40  # the most that are drawn


def repetitions(model: Model) -> str:
    rows = model.performance.by_repetitions
    if not rows:
        return ""
    numbers = table(
        ("Repetitions", "Symbols right", "Bits a minute"),
        ((str(row.repetitions), f"{row.accuracy:.0%}", f"{row.bits_per_minute:.1f}") for row in rows),
    )
    accuracy = charts.accuracy_by_repetitions(rows, model.performance.chance or 0)
    speed = charts.speed_by_repetitions(rows)
    return section(
        "Accuracy by repetitions",
        "How well selections come out after a fixed number of rounds of flashes. The dashed line is chance.",
        grid([figure("Accuracy", accuracy), figure("Speed, pauses included", speed)], "two"),
        tag("details", tag("summary", "The numbers"), numbers),
    )


def responses(model: Model) -> str:
    pipeline = model.pipeline
    if not pipeline.detector.pairs:
        return ""  # rhythms are not locked to the marker, so their mean says nothing
    spreads = np.sqrt(np.maximum(np.diag(model.covariances[model.response_band]), 1e-30))
    contrast = np.linalg.norm(model.responses - model.responses.mean(axis=0), axis=(0, 2)) / spreads
    clearest = np.argsort(-contrast, kind="stable")[:_RESPONSES]
    reaches = np.abs(model.responses[:, clearest]).max(axis=(0, 2))
    # One scale for all, unless the channels' gains differ too much.
    reach = float(reaches.max()) if reaches.max() < 10 * reaches.min() else None
    names, palette = _classes(model)
    panels = (
        figure(
            model.channels[k],
            charts.time_courses(pipeline.epoching.times, model.responses[:, k], palette, "µV", reach),
        )
        for k in clearest
    )
    where = ", at the electrodes where they differ most" if len(clearest) < len(model.channels) else ""
    return section(
        "Target and non-target responses" if model.task == "speller" else "Mean responses",
        f"The mean EEG of each class, {pipeline.epoching.bands[model.response_band]}{where}.",
        legend(names, palette),
        grid(panels, "three"),
    )


def wave_components(model: Model, waves: Sequence[Wave], scalp: Scalp) -> str:
    if not waves:
        return ""
    times, (names, palette) = model.pipeline.epoching.times, _classes(model)
    total, rows = sum(wave.strength**2 for wave in waves), []
    for number, wave in enumerate(waves[:_WAVES], 1):
        weights = charts.time_courses(
            times,
            wave.temporal / np.abs(wave.temporal).max(),
            palette if len(wave.temporal) > 1 else ["#333b45"],
            "Weight",
        )
        panels = [*_maps(wave, scalp), figure("Temporal filter", weights)]
        if wave.courses is not None:
            courses = charts.time_courses(times, wave.courses, palette, "Standard deviations")
            panels.append(figure("Temporal pattern", courses))
        detail = f"{wave.band} · {wave.strength**2 / total:.0%} of the squared weight"
        rows += [_heading(number, detail), grid(panels, "four")]
    by_class = any(wave.courses is not None or len(wave.temporal) > 1 for wave in waves[:_WAVES])
    return section(
        "Filters and patterns",
        f"{_how_many(len(waves), _WAVES)} A pattern shows where and when the brain's response appears; a "
        f"filter shows how the model weights the EEG, which also cancels noise. {_key(scalp)}",
        legend(names, palette) if by_class else "",
        *rows,
    )


def rhythm_components(model: Model, rhythms: Sequence[Rhythm], scalp: Scalp) -> str:
    if not rhythms:
        return ""
    learned, cards = any(rhythm.spectrum for rhythm in rhythms[:_RHYTHMS]), []
    for number, rhythm in enumerate(rhythms[:_RHYTHMS], 1):
        panels = _maps(rhythm, scalp)
        if rhythm.spectrum:
            panels.append(figure("Frequency response", charts.frequency_response(rhythm.spectrum)))
        detail = f"{rhythm.band} · more power means “{_classes(model)[0][rhythm.favours]}”"
        cards.append(tag("div", _heading(number, detail), grid(panels, "three" if learned else "pair")))
    return section(
        "Band power",
        f"{_how_many(len(rhythms), _RHYTHMS)} A pattern shows where a rhythm appears; a filter shows how the "
        f"model weights the electrodes. {_key(scalp)}"
        + (" A frequency response is the learned filter after the dashed band-pass." if learned else ""),
        join(cards) if learned else grid(cards, "two"),
    )


def strengths(waves: Sequence[Wave], rhythms: Sequence[Rhythm]) -> str:
    kinds: list[tuple[str, Sequence[Component], int]] = [
        ("Singular values", waves, _WAVES),
        ("Band-power weights", rhythms, _RHYTHMS),
    ]
    panels = [
        figure(
            caption + (f", the first {_STRENGTHS} of {len(found)}" if len(found) > _STRENGTHS else ""),
            charts.strengths([component.strength for component in found[:_STRENGTHS]], shown),
        )
        for caption, found, shown in kinds
        if found
    ]
    lead = "A steep fall means that a few components explain the model. Those in blue are drawn above."
    return section("Strength of the components", lead, grid(panels, "two")) if panels else ""


def electrodes(model: Model, components: list[Component], scalp: Scalp) -> Html:
    shares = electrode_shares(model, components)
    panels = [figure("On the head", scalp.electrodes(shares))] if scalp.has_positions else []
    panels.append(figure("Share of the weight", bars(model.channels, shares, as_shares=True)))
    unplaced = f"Not on the maps, for want of a standard position: {', '.join(scalp.unplaced)}."
    return section(
        "Chosen electrodes",
        f"The model needs {counted(len(model.channels), 'electrode')}. Any other that was recorded can be "
        "left off. Take most care of those that carry the most weight.",
        grid(panels, "two"),
        tag("p", ", ".join(model.channels), class_="lead"),
        tag("p", unplaced, class_="lead") if scalp.has_positions and scalp.unplaced else "",
    )


def cross_validation(model: Model) -> str:
    panels = [
        figure(f"{curve.metric} by {_words(curve.parameter)}", charts.validation_curve(curve))
        for curve in model.tuning.curves
        if curve.values and len(curve.values) == len(curve.scores)
    ]
    lead = (
        "Each setting that was tried, scored on trials held out from training. The orange one was chosen. "
        "A higher AUC or accuracy is better, and a lower loss. Among close scores, a decoder may prefer the "
        "more cautious setting."
    )
    return section("Cross-validation", lead, grid(panels, "two curves")) if panels else ""


def record(model: Model) -> Html:
    epoching = model.pipeline.epoching
    facts = [
        ("Decoder", model.decoder),
        ("Trained on", ", ".join(model.sources)),
        ("Classes", ", ".join(model.pipeline.classes)),
        ("Sampling rate", f"{model.rate:g} Hz"),
        ("Band-pass", ", ".join(map(str, epoching.bands))),
        (
            "Epoch",
            f"{epoching.start:.2f} to {epoching.stop:.2f} s after the marker, at {epoching.rate:.4g} Hz",
        ),
        *(
            (f"Chosen {_words(name)}", value if isinstance(value, str) else f"{value:.3g}")
            for name, value in model.tuning.chosen.items()
        ),
        *(("Note", note) for note in model.notes),
    ]
    rows = (tag("tr", tag("th", name, scope="row"), tag("td", value)) for name, value in facts if value)
    return tag("section", tag("h2", "How it was made"), tag("table", *rows, class_="facts"))


def _classes(model: Model) -> tuple[Sequence[str], Sequence[str]]:
    if model.task == "speller":
        return ("Non-target", "Target"), (charts.GREY, charts.BLUE)
    return model.pipeline.classes, charts.colours(len(model.pipeline.classes))


def _maps(component: Component, scalp: Scalp) -> list[Html]:
    return [
        figure("Spatial filter", scalp.draw(component.filter)),
        figure("Spatial pattern", scalp.draw(component.pattern)),
    ]


def _heading(number: int, detail: str) -> Html:
    return tag("h3", f"Component {number} ", tag("small", detail))


def _how_many(count: int, shown: int) -> str:
    if count > shown:
        return f"The strongest {shown} of the model's {count} components."
    return f"The model has {counted(count, 'component')}."


def _key(scalp: Scalp) -> str:
    if scalp.has_maps:
        return "Heads are seen from above, nose up; orange is positive and blue negative."
    cause = "There are too few electrodes" if scalp.has_positions else "Too few electrode positions are known"
    return f"{cause} for scalp maps, so these are bars; orange is positive and blue negative."


def _words(parameter: str) -> str:
    return parameter.replace("_", " ")
