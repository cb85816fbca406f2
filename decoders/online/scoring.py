"""Score epochs, or say why they are set aside.

Whether an epoch is an artifact depends on that epoch and the calibration alone, so a live session and a
file that begins elsewhere agree on it.
"""

import numpy as np

from ..arrays import Floats
from .pipeline import Pipeline
from .selection import ARTIFACT
from .signals import Signals

_POWER_RANGE = (0.15, 5.0)  # of a cue's signals, in units of their size in calibration


def score_epochs(signals: Signals, pipeline: Pipeline, times: Floats) -> list[Floats | str]:
    """For each row of `times`, the detector's outputs or the cause for setting the epoch aside."""
    epochs, faults = signals.cut(times)
    detector, scales = pipeline.detector, pipeline.baseline.scales
    outputs = detector.score_signals([epochs[:, rows] for rows in signals.rows[: len(detector.terms)]])
    if pipeline.task == "speller":
        excessive = np.abs(epochs) >= pipeline.peak_limits
        fine = [not np.count_nonzero(epoch) for epoch in excessive]
    else:
        sizes = np.sort(epochs[:, : len(scales)].std(axis=2) / scales)[:, len(scales) // 2].tolist()
        fine = [_POWER_RANGE[0] < size < _POWER_RANGE[1] for size in sizes]
    return [
        fault or (output if ok else ARTIFACT) for output, fault, ok in zip(outputs, faults, fine, strict=True)
    ]
