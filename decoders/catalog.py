"""Decoders by name."""

from typing import Any

from .base import Decoder, Task
from .errors import BcidError
from .evoked import catalog as evoked
from .movement import catalog as movement

# name -> (estimator, when to use it)
DECODERS: dict[str, tuple[type[Decoder], str]] = {**evoked.DECODERS, **movement.DECODERS}
DEFAULTS: dict[Task, str] = {"speller": evoked.DEFAULT, "cue": movement.DEFAULT}


def make_decoder(name: str, **parameters: Any) -> Decoder:
    """The estimator of this name; `bcid decoders` lists them."""
    if name not in DECODERS:
        raise BcidError(f"There is no decoder named {name!r}. Choose from: {', '.join(DECODERS)}.")
    decoder = DECODERS[name][0]()
    known = decoder.get_params(deep=False)
    if unknown := sorted(set(parameters) - set(known)):
        raise BcidError(
            f"The decoder {name} has no option {unknown[0]!r}. Its options: {', '.join(known) or 'none'}."
        )
    decoder.set_params(**parameters)
    return decoder
