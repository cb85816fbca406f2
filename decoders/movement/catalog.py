"""This package's decoders by name, each with a line on when to use it."""

from ..base import Decoder
from .csp import CSP, CSSP, CSSSP

DECODERS: dict[str, tuple[type[Decoder], str]] = {
    "csp": (CSP, "The classic for imagined movement: six spatial filters. Wants 50 trials a class or more."),
    "cssp": (CSSP, "CSP with a delayed copy of each channel, when the useful band is narrower than 7-30 Hz."),
    "csssp": (CSSSP, "CSP with a learned spectral filter, when a strong useless rhythm hides a useful one."),
}
DEFAULT = "csp"
