"""Folds, repetitions, and the held-out scores that early stopping relies on."""

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from bcid.decoders.base import Examples
from bcid.decoders.catalog import make_decoder
from bcid.decoders.errors import BcidError
from bcid.decoders.evoked.catalog import DECODERS
from bcid.decoders.evoked.folds import assign_folds
from bcid.decoders.evoked.metrics import auc, symbol_accuracy
from bcid.decoders.evoked.rounds import find_rounds, find_selections
from support.flashes import planted, simulate_flashes


def examples_of(flashes, kept=slice(None)):
    symbols = [flashes.symbols[k] for k in np.arange(len(flashes.y))[kept]]
    return Examples(flashes.X[kept], 1 * flashes.y[kept], flashes.groups[kept], symbols, None, print)


@pytest.mark.parametrize("n_selections", [3, 5, 7, 23])
def test_folds_keep_selections_whole(n_selections):
    flashes = simulate_flashes(n_selections=n_selections, repetitions=2)
    folds = assign_folds(1 * flashes.y, flashes.groups)
    assert len(set(zip(flashes.groups, folds, strict=True))) == n_selections
    assert len(set(folds)) >= 3


def test_without_selections_folds_are_stretches_of_time():
    labels = 1 * simulate_flashes().y
    folds = assign_folds(labels, None)
    assert (np.diff(folds) >= 0).all()
    assert np.bincount(folds, labels).tolist() == [16] * 5


def test_trials_sorted_by_class_still_give_each_fold_both():
    labels = np.repeat([0, 1], [40, 5])
    assert len(set(zip(assign_folds(labels, labels), labels, strict=True))) == 10


def test_rounds_are_repetitions_with_the_target_first():
    flashes = simulate_flashes(repetitions=3)
    rounds = find_rounds(examples_of(flashes), flashes.groups)
    assert [members.tolist() for members, _ in rounds] == np.arange(90).reshape(15, 6).tolist()
    assert all(lit.shape == (9, 6) and (lit[0] == flashes.y[members]).all() for members, lit in rounds)


def test_rounds_with_missing_flashes_never_repeat_a_pattern_or_span_folds():
    examples = examples_of(simulate_flashes(n_selections=1), np.arange(48) % 7 > 0)
    folds = assign_folds(examples.labels, examples.groups)
    rounds = find_rounds(examples, folds)
    assert len(rounds) >= 7
    for members, _ in rounds:
        assert len({examples.symbols[k] for k in members}) == len(members)
        assert len(set(folds[members])) == 1


def test_the_metrics():
    flashes = simulate_flashes(repetitions=3)
    scores = np.random.default_rng(0).integers(3, size=(1, 90)) + flashes.y
    assert auc(scores, 1 * flashes.y)[0] == pytest.approx(roc_auc_score(flashes.y, scores[0]))
    # Right in the first two repetitions of each selection, and a little wrong in the third.
    scores = flashes.y * np.where(np.arange(90) % 18 < 12, 1, -0.5)
    selections = find_selections(examples_of(flashes))
    assert [symbol_accuracy(scores[None], selections, n)[0] for n in (1, 2, 9)] == pytest.approx(
        [2 / 3, 1, 1]
    )


@pytest.mark.parametrize("name", DECODERS)
def test_held_out_scores_find_nothing_in_noise(name):
    flashes = simulate_flashes(planted(5, 10, size=0))
    assert roc_auc_score(flashes.y, flashes.fit(make_decoder(name)).held_out_[:, 0]) < 0.61


@pytest.mark.parametrize("name", ["ds-toeplitz", "toeplitz-lda", "ds", "gsvm-a", "sda", "lda"])
def test_held_out_scores_are_distributed_like_new_ones(name):
    flashes, test = simulate_flashes(n_selections=8), simulate_flashes(n_selections=30, seed=1)
    flashes.X, test.X = 20 * flashes.X + 500, 20 * test.X + 500
    decoder = flashes.fit(make_decoder(name))
    held_out, new = decoder.held_out_[:, 0], decoder.decision_function(test.X)
    spread = new[~test.y].std()
    assert held_out[~flashes.y].std() == pytest.approx(spread, rel=0.15)
    assert held_out[~flashes.y].mean() == pytest.approx(new[~test.y].mean(), abs=0.25 * spread)
    assert held_out[flashes.y].mean() == pytest.approx(new[test.y].mean(), abs=0.35 * spread)
    assert decoder.predict_proba(test.X)[:, 1].mean() == pytest.approx(test.y.mean(), abs=0.04)


@pytest.mark.parametrize("name", DECODERS)
def test_one_short_selection_is_enough_to_train(name):
    response = planted(3, 6, channels=(0, 1), size=6)
    decoder = simulate_flashes(response, n_selections=1, repetitions=4).fit(make_decoder(name))
    assert simulate_flashes(response, seed=1).auc(decoder) > 0.7


@pytest.mark.parametrize("with_symbols", [True, False])
def test_the_strength_can_be_chosen_for_a_number_of_repetitions(with_symbols):
    flashes = simulate_flashes(planted(size=0.6))
    flashes.symbols = flashes.symbols if with_symbols else None
    one, four = (flashes.fit(make_decoder("ds", repetitions=n)).tuning_.curves[0] for n in (1, "4"))
    assert four.metric == f"{'accuracy' if with_symbols else 'AUC'} at 4 repetitions"
    assert four.scores[four.values.index(four.chosen)] == max(four.scores) > max(one.scores) + 0.05


def test_options_may_be_strings_or_lists():
    epoching = make_decoder("ds-toeplitz", band="0.5,12", window=[0.1, "0.6"], epoch_rate="40").epoching(250)
    assert (epoching.bands[0].low, epoching.bands[0].high, epoching.start, epoching.n_times) == (
        0.5,
        12,
        0.1,
        20,
    )


def test_the_papers_epoch_has_37_samples():
    assert make_decoder("ds").epoching(240).n_times == 37


@pytest.mark.parametrize(
    "options",
    [
        {"band": [15, 1]},
        {"band": 3},
        {"window": [0, 1e300]},
        {"max_channels": 0},
        {"repetitions": 2.5},
        {"max_rank": True},
    ],
    ids=str,
)
def test_invalid_options_are_named(options):
    with pytest.raises(BcidError, match=next(iter(options))):
        simulate_flashes().fit(make_decoder("ds-toeplitz", **options))


def test_epochs_too_large_for_a_full_covariance_are_refused_but_suit_the_default():
    flashes = simulate_flashes(planted(17, 500, size=0.5), n_selections=2, repetitions=4)
    with pytest.raises(BcidError, match="epoch_rate"):
        flashes.fit(make_decoder("slda"))
    assert flashes.auc(flashes.fit(make_decoder("ds-toeplitz"))) > 0.9
