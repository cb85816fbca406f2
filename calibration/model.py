"""A calibrated model, and its file."""

from dataclasses import dataclass, field
from typing import Any

from ..decoders.arrays import Floats, check_array
from ..decoders.base import Task, Tuning
from ..decoders.online.pipeline import Pipeline
from .archive import File, read_archive, write_archive
from .performance import Performance

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Model:
    """What decoding needs (`pipeline`), and the record of how it was made."""

    pipeline: Pipeline
    decoder: str
    rate: float  # of the calibration's EEG
    performance: Performance  # cross-validated
    responses: Floats  # (n_classes, n_channels, n_times): mean epochs in `response_band`; non-target first
    covariances: Floats  # (n_bands, n_channels, n_channels)
    tuning: Tuning = field(default_factory=Tuning)
    notes: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()  # the names of the recordings it was trained on
    name: str = ""  # the user's own
    marker_classes: dict[str, str] = field(default_factory=dict)  # as `--classes` named them in training

    def __post_init__(self) -> None:
        n_channels, epoching = len(self.channels), self.pipeline.epoching
        check_array(
            "The responses", self.responses, (len(self.pipeline.classes) or 2, n_channels, epoching.n_times)
        )
        check_array("The covariances", self.covariances, (len(epoching.bands), n_channels, n_channels))

    @property
    def channels(self) -> tuple[str, ...]:
        return self.pipeline.channels

    @property
    def task(self) -> Task:
        return self.pipeline.task

    @property
    def response_band(self) -> int:
        return self.pipeline.detector.first_order_band

    def describe(self) -> dict[str, Any]:
        """A summary that can be written as JSON."""
        return {
            "name": self.name,
            "task": self.task,
            "decoder": self.decoder,
            "channels": list(self.channels),
            "rate": self.rate,
            "classes": list(self.pipeline.classes),
            "rank": self.pipeline.detector.rank,
            "window": [self.pipeline.epoching.start, self.pipeline.epoching.stop],
            "chosen": self.tuning.chosen,
            "performance": self.performance.describe(),
            "notes": list(self.notes),
            "sources": list(self.sources),
        }


def save_model(model: Model, file: File) -> None:
    """Write a model to a path or an open binary file."""
    write_archive(model, file, "model", FORMAT_VERSION)


def load_model(file: File) -> Model:
    """Read a model from a path or an open binary file. A damaged one is a `BcidError`."""
    return read_archive(Model, file, "model", FORMAT_VERSION)
