"""Score epochs, or say why they are set aside."""

import numpy as np

from ..arrays import Floats
from .pipeline import Pipeline
from .selection import ARTIFACT
from .signals import Signals

# In units of the signals' size in calibration. A blink that the spatial filters cancel does no harm, so
# a flash is set aside for a disturbed electrode only if its signals are large too.
_PEAK_IF_DISTURBED, _PEAK = 5.0, 12.0
_POWER_RANGE = (0.15, 5.0)


def score_epochs(signals: Signals, pipeline: Pipeline, times: Floats) -> list[Floats | str]:
    """For each row of `times`, the detector's outputs or the cause for setting the epoch aside."""
    epochs, faults, disturbed = signals.cut(times)
    outputs = pipeline.detector.score_signals([epochs[:, rows] for rows in signals.rows])
    if pipeline.task == "speller":
        peaks = (np.abs(epochs).max(axis=2) / pipeline.baseline.scales).max(axis=1).tolist()
        fine = [
            peak < (_PEAK_IF_DISTURBED if hit else _PEAK) for peak, hit in zip(peaks, disturbed, strict=True)
        ]
    else:
        sizes = np.sort(epochs.std(axis=2) / pipeline.baseline.scales)[:, epochs.shape[1] // 2].tolist()
        fine = [_POWER_RANGE[0] < size < _POWER_RANGE[1] for size in sizes]
    return [
        fault or (output if ok else ARTIFACT) for output, fault, ok in zip(outputs, faults, fine, strict=True)
    ]
