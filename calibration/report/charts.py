"""Charts as SVG images. They hold no user's text: names go in the HTML around them."""

import io
from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from ...decoders.arrays import Floats
from ...decoders.base import Curve
from ..performance import AtRepetitions
from .components import Spectrum
from .markup import Html, data_uri, tag

BLUE, ORANGE, GREY = "#2563a8", "#d1662b", "#8a939e"
_COLOURS = (BLUE, ORANGE, "#2f8f6b", "#8a5bb5", "#b59a14", "#c2477a", "#3aa3b8", "#6b4f3a")
_INK, _RULE = "#566170", "#e4e7eb"
_SMALL, _LARGE = (3.2, 2.2), (5.0, 2.7)  # inches


def colours(count: int) -> list[str]:
    return list(islice(cycle(_COLOURS), count))


def time_courses(
    times: Floats, courses: Floats, palette: Sequence[str], unit: str, reach: float | None = None
) -> Html:
    axes = _axes(_SMALL, "Seconds after the marker", unit)
    axes.axhline(0, color=GREY, linewidth=0.6)
    for course, colour in zip(courses, palette, strict=True):
        axes.plot(times, course, color=colour, linewidth=1.6)
    axes.margins(x=0)
    if reach:
        axes.set_ylim(-1.08 * reach, 1.08 * reach)
    return _image(axes, f"{unit} against time")


def frequency_response(spectrum: Spectrum) -> Html:
    axes = _axes(_SMALL, "Frequency (Hz)", "Gain")
    axes.plot(spectrum.frequencies, spectrum.band_pass, color=GREY, linewidth=1, linestyle="--")
    axes.plot(spectrum.frequencies, spectrum.learned, color=BLUE, linewidth=1.6)
    axes.margins(x=0)
    axes.set_ylim(0, 1.05)
    peak = spectrum.frequencies[spectrum.learned.argmax()]
    return _image(axes, f"Gain against frequency, highest at {peak:.0f} Hz")


def strengths(values: Sequence[float], shown: int) -> Html:
    """The first `shown` bars stand out."""
    axes = _axes(_LARGE, "Component", "Share of the largest")
    palette = [BLUE if index < shown else GREY for index in range(len(values))]
    axes.bar(range(1, len(values) + 1), np.array(values) / values[0], color=palette, width=0.7)
    axes.set_xlim(0.3, max(len(values), 6) + 0.7)
    axes.set_xticks(range(1, len(values) + 1, 1 + len(values) // 13))
    return _image(axes, f"The strengths of {len(values)} components")


def validation_curve(curve: Curve) -> Html:
    axes = _axes(_LARGE, "Value tried", "Held-out score")
    order = np.argsort(curve.values)
    values, scores = np.array(curve.values)[order], np.array(curve.scores)[order]
    finite = values[np.isfinite(values)]
    # Grids that grow by factors, or reach zero or infinity, are spaced by rank.
    steps = np.diff(finite)
    ranked = len(finite) < len(values) or (len(steps) > 1 and steps.max() > 3 * steps.min())
    places = np.arange(len(values)) if ranked else values
    axes.plot(places, scores, "o-", color=BLUE, linewidth=1.6, markersize=3.5)
    chosen = values == curve.chosen
    axes.plot(places[chosen], scores[chosen], "o", color=ORANGE, markersize=8)
    if ranked:
        step = 1 + len(values) // 7
        axes.set_xticks(places[::step], [f"{value:.3g}" for value in values[::step]])
    return _image(axes, f"Held-out score for each value tried; {curve.chosen:.3g} was chosen")


def accuracy_by_repetitions(rows: Sequence[AtRepetitions], chance: float) -> Html:
    axes = _by_repetitions(rows, [row.accuracy for row in rows], "Symbols right")
    axes.axhline(chance, color=GREY, linewidth=1, linestyle="--")
    axes.set_ylim(0, 1.05)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return _image(axes, "Accuracy against repetitions")


def speed_by_repetitions(rows: Sequence[AtRepetitions]) -> Html:
    axes = _by_repetitions(rows, [row.bits_per_minute for row in rows], "Bits a minute")
    axes.set_ylim(0, 1.1 * max(1, *(row.bits_per_minute for row in rows)))
    return _image(axes, "Bits a minute against repetitions")


def _by_repetitions(rows: Sequence[AtRepetitions], values: Sequence[float], label: str) -> Axes:
    axes = _axes(_LARGE, "Repetitions", label)
    axes.plot([row.repetitions for row in rows], values, "o-", color=BLUE, linewidth=1.6, markersize=3.5)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    return axes


def _axes(size: tuple[float, float], x_label: str, y_label: str) -> Axes:
    """Styled one by one, because Matplotlib's settings are shared by all threads."""
    width, height = size
    axes = Figure(size).add_axes((0.66 / width, 0.46 / height, 1 - 0.8 / width, 1 - 0.54 / height))
    axes.set_xlabel(x_label, color=_INK, fontsize=9)
    axes.set_ylabel(y_label, color=_INK, fontsize=9)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(GREY)
    axes.tick_params(colors=_INK, labelsize=8.5, length=0, pad=4)
    axes.grid(axis="y", color=_RULE, linewidth=0.8)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{round(value, 12) + 0:.4g}".replace("-", "−"))
        axis.set_minor_locator(NullLocator())
    return axes


def _image(axes: Axes, description: str) -> Html:
    drawing, figure = io.BytesIO(), axes.get_figure()
    assert isinstance(figure, Figure)
    figure.savefig(drawing, format="svg", transparent=True, metadata={"Date": None, "Creator": None})
    return tag("img", src=data_uri("image/svg+xml", drawing.getvalue()), alt=description)
