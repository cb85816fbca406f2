"""The decoders find what was planted in simulated flashes."""

import numpy as np
import pytest

from bcid.decoders.catalog import make_decoder
from support.flashes import bump, electrodes_of, planted, simulate_flashes, weights_of

LIMITED = ["ds-toeplitz", "channel-select", "svm", "svm-l1", "gsvm-2", "gsvm-q", "gsvm-a"]


@pytest.mark.parametrize("name", ["ds", "ds-toeplitz"])
@pytest.mark.parametrize("rank", [1, 2])
def test_a_planted_rank_is_recovered(name, rank):
    patterns = np.linalg.qr(np.random.default_rng(0).normal(size=(16, rank)))[0]
    response = 1.3 * patterns @ np.array([bump(16, 0.3), bump(16, 0.6)])[:rank]
    weights = weights_of(simulate_flashes(response, n_selections=20).fit(make_decoder(name)))
    left, values, _ = np.linalg.svd(weights)
    assert np.sum(values > 0.3 * values[0]) == rank
    assert np.linalg.svdvals(left[:, :rank].T @ patterns).min() > 0.9


def test_the_default_is_of_low_rank_with_many_channels():
    flashes = simulate_flashes(planted(40, 12, channels=range(10), size=0.5))
    assert flashes.fit(make_decoder("ds-toeplitz")).detector_.rank <= 8
    assert flashes.fit(make_decoder("ds-toeplitz", max_rank=1)).detector_.rank == 1


@pytest.mark.parametrize(
    "name", ["channel-select", "svm-l1", "gsvm-2", "gsvm-q", "gsvm-a", "sda", "gsda", "swlda"]
)
def test_planted_channels_get_the_weight(name):
    decoder = simulate_flashes(planted(10), n_selections=10).fit(make_decoder(name))
    power = np.square(weights_of(decoder)).sum(axis=1)
    assert power[[1, 4]].sum() > 0.85 * power.sum()


def test_the_adaptive_penalty_keeps_just_the_planted_channels():
    assert electrodes_of(simulate_flashes(planted(10), n_selections=10).fit(make_decoder("gsvm-a"))) == {1, 4}


def test_planted_times_are_recovered():
    response = np.zeros((6, 12))
    response[:, [3, 8]] = 0.6
    weights = weights_of(simulate_flashes(response, n_selections=10).fit(make_decoder("time-select")))
    power = np.square(weights).sum(axis=0)
    assert power[[3, 8]].sum() > 0.9 * power.sum()


@pytest.mark.parametrize("name", LIMITED)
def test_a_limit_on_electrodes_keeps_the_best_and_a_curve(name):
    flashes = simulate_flashes(planted(channels=(1, 4)) + planted(channels=(0, 2), size=0.5), n_selections=8)
    decoder = flashes.fit(make_decoder(name, max_channels=2))
    assert electrodes_of(decoder) == {1, 4}
    (curve,) = (curve for curve in decoder.tuning_.curves if curve.parameter == "electrodes")
    assert curve.chosen == 2
    assert len(curve.values) > 1
    assert list(curve.values) == sorted(set(curve.values))


def test_an_electrode_that_only_cancels_noise_is_chosen():
    flashes = simulate_flashes(planted(channels=(1,), size=2), common_noise=3)
    flashes.X[:, 2:] = np.random.default_rng(1).normal(size=flashes.X[:, 2:].shape)
    assert electrodes_of(flashes.fit(make_decoder("ds-toeplitz", max_channels=2))) == {0, 1}


@pytest.mark.parametrize("name", ["ds-toeplitz", "ds", "gsvm-2", "slda"])
def test_huge_artifacts_in_training_do_little_harm(name):
    flashes, test = simulate_flashes(), simulate_flashes(seed=1)
    clean = test.auc(flashes.fit(make_decoder(name)))
    flashes.X[::25] += 300 * np.random.default_rng(2).normal(size=flashes.X[::25].shape)
    assert test.auc(flashes.fit(make_decoder(name))) > clean - 0.03
