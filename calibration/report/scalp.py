"""One value for each electrode: a map of the scalp, or bars where the positions are not known."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.image import imsave
from scipy.spatial.distance import cdist

from ...decoders.arrays import Floats
from ..channels import positions
from .charts import BLUE, GREY, ORANGE
from .markup import Html, data_uri, join, tag

_FEWEST_FOR_A_MAP = 4
_MOST_BARS, _MOST_LABELS = 12, 72
_PIXELS = 56
_REACH = 0.3  # in head radii: how far an electrode's value spreads
_SHADES = LinearSegmentedColormap.from_list("signed", ["#174a85", "#7fb0dc", "#ffffff", "#f0a878", "#b0430f"])


def flat_positions(names: Sequence[str]) -> Floats:
    """`(n, 2)` as seen from above, nose up, in head radii; NaN where a name is not in MNE's montage."""
    right, left, front, back, top = positions(["T8", "T7", "Fpz", "Oz", "Cz"])
    centre = (right + left + front + back) / 4
    frame = np.array([(right - left) / 2, (front - back) / 2, top - centre])
    x, y, z = ((positions(names) - centre) @ np.linalg.inv(frame)).T
    # The ring through Fpz, T7 and Oz lies four fifths of the way from the vertex to the ears.
    radius = np.minimum(0.8 * np.arctan2(np.hypot(x, y), z) / (np.pi / 2), 1.0)
    angle = np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


class Scalp:
    """Draws values at a model's electrodes."""

    def __init__(self, names: Sequence[str]) -> None:
        places = flat_positions(names)
        self._names, self._placed = list(names), np.isfinite(places[:, 0])
        self._places = places[self._placed]
        self.unplaced = [name for name, placed in zip(names, self._placed, strict=True) if not placed]
        self.has_positions = 4 * len(self.unplaced) <= len(names)
        self.has_maps = self.has_positions and len(self._places) >= _FEWEST_FOR_A_MAP

    def draw(self, values: Floats) -> Html:
        return self._map(values[self._placed]) if self.has_maps else bars(self._names, values)

    def electrodes(self, shares: Floats) -> Html:
        """The electrodes by name, each as large as its share."""
        names = [name for name, placed in zip(self._names, self._placed, strict=True) if placed]
        largest, marks = (0.11 if len(names) <= 32 else 0.07), []
        for name, (x, y), share in zip(names, self._places, shares[self._placed], strict=True):
            radius = max(largest * float(np.sqrt(share / (shares.max() or 1))), 0.012)
            marks.append(
                tag("circle", tag("title", name), cx=100 * x, cy=-100 * y, r=100 * radius, fill="#b5d0ec")
            )
            if len(names) <= _MOST_LABELS:
                marks.append(tag("text", name, x=100 * x, y=-100 * y, font_size=min(7, 70 * largest)))
        return _head("The electrodes in use", join(marks))

    def _map(self, values: Floats) -> Html:
        steps = (np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1
        pixels = np.stack(np.meshgrid(steps, -steps), axis=-1).reshape(-1, 2)
        # Kernel interpolation fades to white far from every electrode, where nothing is known.
        between = _kernel(self._places, self._places) + 1e-3 * np.eye(len(values))
        field = _kernel(pixels, self._places) @ np.linalg.solve(between, values / (np.abs(values).max() or 1))
        picture = io.BytesIO()
        imsave(picture, field.reshape(_PIXELS, -1), -1, 1, _SHADES, "png", "upper")
        source = data_uri("image/png", picture.getvalue())
        shading = tag("image", href=source, x=-100, y=-100, width=200, height=200)
        size = 2 if len(values) <= 32 else 1.1
        dots = (tag("circle", cx=100 * x, cy=-100 * y, r=size, fill="#333b45") for x, y in self._places)
        peak = np.array(self._names)[self._placed][np.abs(values).argmax()]
        return join(
            [
                _head(f"Scalp map, largest at {peak}", shading, *dots),
                tag("p", f"Largest at {peak}", class_="under"),
            ]
        )


def bars(names: Sequence[str], values: Floats, as_shares: bool = False) -> Html:
    """The largest values: signed and in the channels' order, or as shares, the largest first."""
    largest = np.argsort(-np.abs(values), kind="stable")[:_MOST_BARS]
    rows = []
    for index in largest if as_shares else np.sort(largest):
        size = float(values[index] / (np.abs(values).max() or 1))
        left, width = (0, 100 * size) if as_shares else (50 + 50 * min(size, 0), 50 * abs(size))
        colour = BLUE if as_shares or size < 0 else ORANGE
        bar = tag("i", style=f"margin-left:{left:.1f}%;width:{width:.1f}%;background:{colour}")
        rows += [tag("span", names[index], title=names[index]), tag("div", bar)]
        rows.append(tag("span", f"{values[index]:.0%}" if as_shares else ""))
    rest = f"The {len(largest)} largest of {len(names)}" if len(largest) < len(names) else ""
    return join([tag("div", *rows, class_="bars"), rest and tag("p", rest, class_="under")])


def _kernel(points: Floats, places: Floats) -> Floats:
    distances = cdist(points, places) * np.sqrt(3) / _REACH
    return np.asarray((1 + distances) * np.exp(-distances))


def _head(description: str, *content: str) -> Html:
    outline = (
        "M-100 0a100 100 0 1 0 200 0a100 100 0 1 0-200 0M-12-99L0-113L12-99"
        "M-99-15q-11 0-9 15q-2 15 9 15M99-15q11 0 9 15q2 15-9 15"
    )
    drawn = tag("path", d=outline, fill="none", stroke=GREY, stroke_width=1.2)
    return tag("svg", *content, drawn, viewBox="-115 -118 230 230", role="img", aria_label=description)
