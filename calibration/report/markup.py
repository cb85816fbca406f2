"""HTML in which any plain string is text, never markup."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape


class Html(str):
    """A string that is already markup."""


def join(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def tag(name: str, /, *children: str, **attributes: str | float) -> Html:
    """An element. In attribute names, `class_` stands for `class` and `aria_label` for `aria-label`."""
    pairs = ""
    for key, value in attributes.items():
        text = escape(value) if isinstance(value, str) else f"{value:.4g}"
        pairs += f' {key.rstrip("_").replace("_", "-")}="{text}"'
    return Html(f"<{name}{pairs}>" + ("" if name in ("img", "meta") else f"{join(children)}</{name}>"))


def data_uri(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{b64encode(data).decode()}"


def section(title: str, lead: str, *content: str) -> Html:
    return tag("section", tag("h2", title), tag("p", lead, class_="lead"), *content)


def figure(caption: str, *content: str) -> Html:
    return tag("figure", tag("figcaption", caption), *content)


def grid(figures: Iterable[str], kind: str) -> Html:
    """`kind` names classes of the style sheet, such as `two` for two columns."""
    return tag("div", *figures, class_=f"grid {kind}")


def legend(names: Sequence[str], colours: Sequence[str]) -> Html:
    entries = (
        tag("li", tag("i", style=f"background:{colour}"), name)
        for name, colour in zip(names, colours, strict=True)
    )
    return tag("ul", *entries, class_="legend")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    lines = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("tr", *(tag("th", cell) for cell in header)), *lines)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
