"""The papers' claims about CSSSP and SOBDA, on simulated trials from the test suite's generators.

Accuracies are means over independent data sets, each with 1,000 test trials.
"""

import sys
from pathlib import Path

import numpy as np
from movement_common import PEER_BAND, peers, print_header, print_row

from bcid.decoders.catalog import make_decoder

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.movement import RATE, fir_gain, masked_rhythm_trials, movement_trials

SEEDS, N_TEST = range(6), 1000
SIGNALS = {
    "Slow potential only": {"potential": 0.6},
    "Band power only": {"power": 0.2},
    "Both": {"potential": 0.6, "power": 0.2},
}
PEER = "pyRiemann tangent space"


def compare(names, trials, labels):
    """The fitted decoders; and their accuracies, followed by pyRiemann's."""
    seen, unseen = slice(-N_TEST), slice(-N_TEST, None)
    fitted = [make_decoder(name, rate=RATE).fit(trials[seen], labels[seen]) for name in names]
    filtered = PEER_BAND.filter_trials(trials, RATE)
    peer = next(iter(peers().values())).fit(filtered[seen], labels[seen])
    accuracies = [decoder.score(trials[unseen], labels[unseen]) for decoder in fitted]
    return fitted, [*accuracies, peer.score(filtered[unseen], labels[unseen])]


def summary(results):
    return (f"{column.mean():.3f} ± {column.std(ddof=1):.3f}" for column in np.transpose(results))


def masked_rhythm():
    names, results, gains = ("csp", "cssp", "csssp"), [], []
    for seed in SEEDS:
        fitted, accuracies = compare(names, *masked_rhythm_trials(100 + N_TEST, seed=seed))
        fir = fitted[-1].detector_.powers[0].fir[0, 0]  # of the class that has the 12 Hz rhythm
        results.append(accuracies)
        gains.append(20 * np.log10(fir_gain(fir, 8) / fir_gain(fir, 12)))
    title = "A useless 8 Hz rhythm over a useful 12 Hz one, 100 training trials"
    print_header(title, *(f"`{name}`" for name in names), PEER, "CSSSP's gain at 8 Hz against 12 Hz")
    print_row(*summary(results), f"{min(gains):.0f} to {max(gains):.0f} dB")


def two_kinds_of_signal():
    names = ("bdca", "csp", "sobda", "ds-augmented", "tangent-filters")
    print_header("Two kinds of signal, 200 training trials", "Signal", *(f"`{name}`" for name in names), PEER)
    for label, strengths in SIGNALS.items():
        sets = (movement_trials(200 + N_TEST, seed=seed, **strengths) for seed in SEEDS)
        print_row(label, *summary([compare(names, *data)[1] for data in sets]))


if __name__ == "__main__":
    masked_rhythm()
    two_kinds_of_signal()
