"""On real EEG, through training and the engine."""

import pytest

from bcid.calibration.decoding import evaluate
from bcid.calibration.readers import read
from bcid.calibration.training import train


def recordings(data, pattern):
    return [read(path) for path in sorted((data / "p300").glob(f"{pattern}_raw.fif"))]


@pytest.mark.parametrize(("decoder", "least"), [("ds-toeplitz", 0.92), ("ds", 0.88), ("fc-lda", 0.88)])
def test_a_fast_speller_is_decoded(data, decoder, least):
    result = evaluate(train(recordings(data, "grid-s9-train"), decoder), recordings(data, "grid-s9-test"))
    assert result.auc > least
    assert result.accuracy == 1


def test_the_default_needs_few_signals_of_64_channels(data):
    model = train(recordings(data, "iib-10*"))
    assert model.pipeline.detector.rank <= 8
    assert evaluate(model, recordings(data, "iib-12R03")).auc > 0.85


def test_a_limited_model_needs_only_its_electrodes(data):
    model = train(recordings(data, "panel-E-run1"), options={"max_channels": 3})
    assert len(model.channels) <= 3
    assert evaluate(model, recordings(data, "panel-E-run2")).auc > 0.9


@pytest.mark.parametrize("decoder", ["ds-toeplitz", "ds"])
def test_targets_without_symbols_are_enough(data, decoder):
    assert train(recordings(data, "oddball-S1"), decoder).performance.auc > 0.92
