"""A study's tables and its plot."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..archive import write_whole
from ..report.charts import BLUE, GREY
from .fits import Fit, Score
from .running import Problem, Study
from .statistics import Figures, Pair, Summary, by_person, compare_pairs, summarise

_LABELS = {"speller": "AUC of single flashes", "cue": "Accuracy of cues"}


def write_outputs(study: Study, folder: Path) -> tuple[list[Summary], list[Pair]]:
    """Write the tables and the plot, and return the statistics among them."""
    figures = by_person(study.scores)
    summaries, pairs = summarise(figures), compare_pairs(figures)
    _write_table(
        folder / "results.csv",
        (*Fit._fields, *(field.name for field in fields(Score))),
        ((*fit, *astuple(score)) for fit, score in study.scores.items()),
    )
    _write_table(folder / "summary.csv", Summary._fields, summaries)
    _write_table(folder / "pairs.csv", Pair._fields, pairs)
    _write_table(folder / "problems.csv", Problem._fields, study.problems)
    if figures:
        write_whole(folder / "comparison.png", _plot(figures))
    else:
        (folder / "comparison.png").unlink(missing_ok=True)  # an earlier run's
    return summaries, pairs


def _write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([f"{cell:.6g}" if isinstance(cell, float) else cell for cell in row] for row in rows)
    write_whole(path, text.getvalue().encode(errors="replace"))


def _plot(figures: Figures) -> bytes:
    """A panel for each task and a row for each decoder. A grey line joins the figures of one person."""
    heights = [1.2 + 0.4 * len(decoders) for decoders in figures.values()]
    figure = Figure((7.5, sum(heights)), dpi=150, layout="constrained")
    panels = figure.subplots(len(figures), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (task, decoders) in zip(panels, figures.items(), strict=True):
        people, rows = sorted(set().union(*decoders.values())), range(len(decoders))
        values = np.array([[each.get(person, np.nan) for person in people] for each in decoders.values()])
        axes.plot(values, rows, "o-", color=GREY, alpha=0.6, linewidth=0.7, markersize=3.5)
        axes.plot(np.nanmean(values, axis=1), rows, "D", color=BLUE, markersize=7)
        axes.set_yticks(rows, list(decoders))
        axes.set_ylim(len(decoders) - 0.5, -0.5)
        axes.set_xlabel(_LABELS[task])
        axes.set_title(
            f"Each person in grey, their mean in blue (n = {len(people)})", loc="left", fontsize=10
        )
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(length=0)
        axes.grid(axis="x", alpha=0.3)
    picture = io.BytesIO()
    figure.savefig(picture, format="png")
    return picture.getvalue()
