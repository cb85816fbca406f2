"""The default P300 decoder against its peers, on the same epochs. Needs toeplitzlda and pyriemann.

python benchmarks/p300_default.py
"""

import time

import numpy as np
from p300_common import PAIRS, Peer, epochs, print_table, recordings

from bcid.calibration.decoding import evaluate
from bcid.calibration.training import train
from bcid.decoders.catalog import DEFAULTS, make_decoder


def main():
    name, rows, whole = DEFAULTS["speller"], [], []
    for pair, (training, test) in PAIRS.items():
        decoder = epochs(training).fit(make_decoder(name))
        peers = [epochs(test).auc(epochs(training).fit(Peer(peer))) for peer in Peer.NAMES]
        own = epochs(test).auc(decoder)
        rows.append([pair, own, *peers, own - peers[0]])

        began = time.perf_counter()
        model = train(recordings(training))
        seconds = time.perf_counter() - began
        result = evaluate(model, recordings(test))
        accuracy = {at.repetitions: at.accuracy for at in result.by_repetitions}
        size = f"{model.pipeline.detector.rank} of {len(model.channels)}"
        whole.append(
            [pair, size, f"{seconds:.1f}", result.auc, f"{accuracy[3]:.2f}", f"{result.accuracy:.2f}"]
        )
    rows.append(["mean", *np.mean([row[1:] for row in rows], axis=0)])
    print_table("Single-flash AUC", ["Train → test", f"`{name}`", *Peer.NAMES, "Lead over ToeplitzLDA"], rows)
    header = ["Train → test", "Rank", "Training, s", "AUC", "Right after 3 repetitions", "Right after all"]
    print_table("Through training and the engine", header, whole)


if __name__ == "__main__":
    main()
