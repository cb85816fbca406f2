"""This package's decoders by name, each with a line on when to use it."""

from ..base import Decoder
from .augmented import DSAugmented, DSPower
from .bilinear import BDCA, SOBDA
from .csp import CSP, CSSP, CSSSP
from .tangent import TangentFilters

DECODERS: dict[str, tuple[type[Decoder], str]] = {
    "tangent-filters": (
        TangentFilters,
        "The default for cues. Averages several bands; works from 15 trials a class.",
    ),
    "csp": (CSP, "The classic for imagined movement: six spatial filters. Wants 50 trials a class or more."),
    "cssp": (CSSP, "CSP with a delayed copy of each channel, when the useful band is narrower than 7-30 Hz."),
    "csssp": (CSSSP, "CSP with a learned spectral filter, when a strong useless rhythm hides a useful one."),
    "ds-power": (DSPower, "Band power with the fewest spatial filters. Wants 50 trials a class or more."),
    "ds-augmented": (
        DSAugmented,
        "Slow potentials and band power in one convex fit, for short, well-timed trials.",
    ),
    "bdca": (BDCA, "Slow potentials alone, with smooth filters, such as before a self-paced movement."),
    "sobda": (SOBDA, "Slow potentials and band power from three signals, for short, well-timed trials."),
}
DEFAULT = "tangent-filters"
