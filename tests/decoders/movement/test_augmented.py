import cvxpy as cp
import numpy as np
import pytest

from bcid.decoders.movement.augmented import DSAugmented, DSPower, block_detector
from bcid.decoders.movement.blocks import CovarianceBlock, FirstOrderBlock
from support.movement import RATE, movement_trials


def blocks_of(decoder, trials):
    epochs = decoder._banded(trials)
    first = FirstOrderBlock.of(epochs, 0, decoder.epoching(RATE).bands[0], RATE)
    return epochs, [first, *(CovarianceBlock.of(epochs, band) for band in range(1, epochs.shape[-1]))]


def test_every_block_has_a_total_variance_of_one_and_covariances_are_whitened():
    _, blocks = blocks_of(DSAugmented(bands="7-15,15-30"), movement_trials(40)[0])
    np.testing.assert_allclose([block.matrices.var(axis=0).sum() for block in blocks], [1, 1, 1])
    for block in blocks[1:]:
        mean = block.matrices.mean(axis=0)
        np.testing.assert_allclose(mean / mean[0, 0], np.eye(8), atol=1e-9)


@pytest.mark.parametrize("n_outputs", [1, 3])
def test_filters_and_variances_give_the_inner_product_with_the_blocks(n_outputs):
    epochs, blocks = blocks_of(DSAugmented(bands="7-15,15-30"), movement_trials(20)[0])
    blocks[0] = blocks[0].weighted(0.6)
    features = np.hstack([block.matrices.reshape(20, -1) for block in blocks])
    random = np.random.default_rng(0)
    weights, bias = random.normal(size=(n_outputs, features.shape[1])), random.normal(size=n_outputs)
    scores = block_detector(blocks, weights, bias).score(epochs)
    np.testing.assert_allclose(scores, features @ weights.T + bias, atol=1e-4)


def test_the_fit_is_the_optimum_that_cvxpy_finds():
    trials, labels = movement_trials(40, potential=1, power=0.3, n_channels=3, n_times=20)
    decoder = DSAugmented(strength=0.2, slow_weight=1).fit(trials, labels)
    _, blocks = blocks_of(decoder, trials)
    signs = 2.0 * labels - 1
    critical = max(np.linalg.norm(np.tensordot(signs, block.matrices, 1), 2) for block in blocks) / 80
    weights = [cp.Variable(block.matrices.shape[1:]) for block in blocks]
    scores = cp.Variable() + sum(
        block.matrices.reshape(40, -1) @ cp.vec(part, order="C")
        for block, part in zip(blocks, weights, strict=True)
    )
    loss = cp.sum(cp.logistic(-cp.multiply(signs, scores))) / 40
    cp.Problem(cp.Minimize(loss + 0.2 * critical * sum(map(cp.normNuc, weights)))).solve(cp.CLARABEL)
    ours = decoder.decision_function(trials)  # calibration has scaled these
    np.testing.assert_allclose(ours / ours.std(), scores.value / scores.value.std(), atol=0.02)


def test_the_trace_norm_keeps_a_few_filters_in_the_block_that_matters():
    trials, labels = movement_trials(200, power=0.5)
    detector = DSAugmented(bands="10-24,35-45", strength=0.3).fit(trials, labels).detector_
    assert [(term.band, len(term.spatial)) for term in detector.terms] == [(1, 2)]
    assert sorted(np.sign(detector.powers[0].weights[0])) == [-1, 1]
    dense = DSAugmented(bands="10-24,35-45", penalty="frobenius").fit(trials, labels).detector_
    assert dense.rank == 3 * 8


def test_only_the_first_order_block_sees_a_slow_potential():
    trials, labels = movement_trials(400, potential=1.2)
    first_order, power = (kind.fit(trials[:100], labels[:100]) for kind in (DSAugmented(bands=[]), DSPower()))
    assert not first_order.detector_.powers
    assert not power.detector_.pairs
    assert first_order.score(trials[100:], labels[100:]) > 0.85
    assert power.score(trials[100:], labels[100:]) < 0.6
