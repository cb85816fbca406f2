"""A session's engine, with the model and settings that it runs."""

from ..calibration.channels import match_channels
from ..calibration.model import Model
from ..decoders.errors import BcidError
from ..decoders.online.control import ControlSettings
from ..decoders.online.engine import Engine
from ..decoders.online.events import Event
from ..decoders.online.selection import Stopping
from .history import Chunk
from .schemas import Decoding
from .streams import EegLayout, column_picker


def control_settings(settings: Decoding) -> ControlSettings | None:
    return ControlSettings(**settings.control.model_dump()) if settings.control else None


class LiveDecoder:
    """Making one checks that the model fits the stream and the settings."""

    def __init__(self, model: Model, settings: Decoding, layout: EegLayout) -> None:
        try:
            match = match_channels(model.channels, layout.channels)
        except BcidError as error:
            raise BcidError(f"The model does not fit the stream. {error}") from None
        self.model, self.notes = model, match.notes
        self._picker = column_picker(match.indices)
        self.engine = Engine(
            model.pipeline,
            layout.rate,
            stopping=Stopping(settings.confidence, settings.max_flashes),
            control=control_settings(settings),
            recentre=settings.recentre,
        )

    def push(self, chunk: Chunk) -> list[Event]:
        return self.engine.push_samples(chunk.samples[:, self._picker], chunk.stamps)
