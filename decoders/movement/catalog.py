"""This package's decoders by name, each with a line on when to use it."""

from ..base import Decoder

DECODERS: dict[str, tuple[type[Decoder], str]] = {}
DEFAULT = "csp"
