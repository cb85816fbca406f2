"""One self-contained HTML page that explains a model."""

from threading import Lock

from ..model import Model
from . import sections
from .components import rhythms, waves
from .markup import Html, counted, tag
from .scalp import Scalp
from .style import STYLE
from .verdict import verdict

__all__ = ["render_report"]

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_drawing = Lock()  # Matplotlib's caches of fonts and text are not safe to share between threads


def render_report(model: Model) -> str:
    """The page, which runs no script and fetches nothing."""
    kind = "P300 speller" if model.task == "speller" else "Movement decoder"
    title = model.name or kind
    summary = ["Calibration report", kind if model.name else "", model.decoder]
    summary.append(counted(len(model.channels), "electrode"))
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", f"{title} · bcid report"),
        tag("style", Html(STYLE)),
    )
    with _drawing:
        main = tag(
            "main",
            tag("header", tag("h1", title), tag("p", " · ".join(filter(None, summary)), class_="lead")),
            *_sections(model),
            tag("footer", "Made by bcid, which is research software and not a medical device."),
        )
    page = f"<!doctype html>\n{tag('html', head, tag('body', main), lang='en')}\n"
    return page.encode(errors="replace").decode()  # a file's name may hold bytes that are not Unicode


def _sections(model: Model) -> list[str]:
    first_order, band_power, scalp = waves(model), rhythms(model), Scalp(model.channels)
    return [
        verdict(model),
        sections.repetitions(model),
        sections.responses(model),
        sections.wave_components(model, first_order, scalp),
        sections.rhythm_components(model, band_power, scalp),
        sections.strengths(first_order, band_power),
        sections.electrodes(model, [*first_order, *band_power], scalp),
        sections.cross_validation(model),
        sections.record(model),
    ]
