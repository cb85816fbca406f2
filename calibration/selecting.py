"""Take the channels that a model needs from a recording."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from ..decoders.errors import BcidError
from .channels import match_channels
from .recording import Recording, TrialSet

Data = TypeVar("Data", bound=Recording | TrialSet)


def with_channels(data: Data, channels: Sequence[str]) -> Data:
    """The recording with just these channels, in this order and under these names."""
    if tuple(channels) == data.channels:
        return data
    try:
        match = match_channels(channels, data.channels)
    except BcidError as error:
        raise BcidError(f"{data.name}: {error}") from None
    field = "samples" if isinstance(data, Recording) else "trials"
    picked = {field: getattr(data, field)[:, list(match.indices)]}
    return replace(data, channels=tuple(channels), notes=(*data.notes, *match.notes), **picked)
