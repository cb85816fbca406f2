import numpy as np
import pytest
from scipy.linalg import logm
from sklearn.linear_model import Ridge

from bcid.calibration.channels import positions
from bcid.calibration.classes import apply_classes
from bcid.calibration.decoding import evaluate
from bcid.calibration.readers import read
from bcid.calibration.training import train
from bcid.decoders.movement.averaging import averaged_outputs, member_weights
from bcid.decoders.movement.tangent import TangentFilters, channel_sets
from bcid.decoders.movement.tangent_fit import TangentSpace
from bcid.decoders.movement.validation import training_masks
from support.movement import movement_trials


def test_the_filters_are_the_eigenvectors_of_ridge_regression_on_matrix_logarithms():
    trials, labels = movement_trials(30, power=0.4, n_channels=5)
    space = TangentSpace.of(trials[..., None], 0, np.ones(5, dtype=bool), 0)
    logs = np.array([logm(np.cov(space.whitener @ trial, bias=True)).ravel() for trial in trials])
    ridge = Ridge(0.1 * logs.var(axis=0).sum()).fit(logs, (2 * labels - 1) / 15)
    filters, gains = space.contrast(labels == 0, labels == 1, 5)
    np.testing.assert_allclose((filters.T * gains @ filters).ravel(), ridge.coef_, atol=5e-4)


def test_the_sensorimotor_strip_is_the_fc_c_and_cp_rows():
    names = np.array(["Fz", "F3", "FCz", "FC5", "C3", "CP6", "CPz", "T7", "FT8", "P3", "Pz", "unknown"])
    everything, strip = channel_sets(positions(names), names != "CPz")
    assert list(names[strip]) == ["FCz", "FC5", "C3", "CP6"]
    assert everything.sum() == 11
    assert len(channel_sets(positions(names[2:7]), np.ones(5, dtype=bool))) == 1


def noisy_members(n_trials):
    labels = np.arange(n_trials) % 2
    outputs = np.random.default_rng(0).normal(size=(2, 1, n_trials, 1))
    outputs[0] += 0.7 * (2 * labels[:, None] - 1)
    return outputs, labels


def test_weights_leave_equality_only_as_evidence_grows():
    few, many = (member_weights(*noisy_members(n), np.ones(n, dtype=bool)) for n in (12, 2000))
    assert 0.5 < few[0] < 0.7
    assert many[0] > 0.9


def test_a_trial_has_no_say_in_its_own_weights():
    outputs, labels = noisy_members(30)
    masks, flipped = training_masks(labels, 1), np.r_[1, labels[1:]]
    before, after = (averaged_outputs(outputs, truth, masks)[0, :, 0] for truth in (labels, flipped))
    assert before[0] == pytest.approx(after[0], abs=1e-5)
    assert np.abs(before - after).max() > 1e-3


@pytest.mark.parametrize(
    ("potential", "n_times", "option", "expected"),
    [
        (1.2, 60, "auto", 1),
        (0, 60, "auto", 0),
        (1.2, 60, "never", 0),
        (1.2, 120, "auto", 0),
        (1.2, 120, "always", 1),
    ],
)
def test_the_slow_potential_joins_short_trials_where_it_helps(potential, n_times, option, expected):
    trials, labels = movement_trials(100, potential=potential, power=0.2, n_times=n_times)
    assert len(TangentFilters(slow_potential=option).fit(trials, labels).detector_.pairs) == expected


def test_thirty_trials_of_64_channels_suffice(data):
    classes = {"T1": "left", "T2": "right"}
    runs = [apply_classes(read(data / f"motor/S002R{run:02d}.edf"), classes) for run in (4, 8, 12)]
    model = train(runs[:2])
    assert model.decoder == "tangent-filters"
    assert not model.pipeline.detector.pairs
    assert model.pipeline.detector.rank == 30
    assert evaluate(model, runs[2:]).accuracy >= 0.8


def test_finger_tapping_brings_in_the_readiness_potential(data):
    model = train([read(data / "motor/finger-train-epo.fif")])
    assert model.pipeline.detector.pairs
    assert model.performance.accuracy > 0.83
