"""Every P300 decoder on real EEG, with the figures that test the papers' claims.

python benchmarks/p300_decoders.py 8       # the eight pairs with 8 channels
python benchmarks/p300_decoders.py 64      # 64 channels; the decoders that claim low rank or few electrodes
python benchmarks/p300_decoders.py little  # 8 channels, two selections of training
"""

import argparse
import time

import numpy as np
from p300_common import PAIRS, epochs, n_electrodes, print_table

from bcid.decoders.catalog import make_decoder
from bcid.decoders.evoked.catalog import DECODERS

EIGHT = [pair for pair in PAIRS if not pair.startswith("iib")]
ALL = [(name, {}) for name in DECODERS]
RESIDUAL = [(name, {"selection": "residual"}) for name in ("sda", "gsda")]


def named(*names):
    return [(name, {}) for name in names]


def limited(count):
    return [(name, {"max_channels": count}) for name in ("ds-toeplitz", "gsvm-a")]


# title, pairs, selections to train on, decoders with their options
SUITES = {
    "8": ("8 channels, mean of eight pairs", EIGHT, np.inf, ALL + limited(4)),
    "64": (
        "64 channels, iib-10, 11 → 12",
        ["iib-10, 11 → 12"],
        np.inf,
        named("ds-toeplitz", "ds", "frobenius", "svm", "gsvm-2", "gsvm-a"),
    ),
    "little": (
        "8 channels, two selections, mean of eight pairs",
        EIGHT,
        2,
        named("ds-toeplitz", "sda", "gsda") + RESIDUAL + named("lda", "slda", "swlda", "fc-lda"),
    ),
}


def measure(name, options, pair, selections):
    training, test = (epochs(pattern, name) for pattern in PAIRS[pair])
    began = time.process_time()
    decoder = training.where(training.groups < selections).fit(make_decoder(name, **options))
    seconds = time.process_time() - began
    sizes = np.abs(decoder.detector_.pairs[0].dense()[0])
    used = np.mean(sizes > 1e-6 * sizes.max(axis=1, keepdims=True))
    return test.auc(decoder), decoder.detector_.rank, n_electrodes(decoder), used, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suite", choices=SUITES)
    title, pairs, selections, decoders = SUITES[parser.parse_args().suite]
    rows = []
    for name, options in decoders:
        auc, rank, electrodes, used, seconds = np.mean(
            [measure(name, options, pair, selections) for pair in pairs], axis=0
        )
        label = ", ".join([f"`{name}`", *(f"`{key}={value}`" for key, value in options.items())])
        rows.append([label, auc, f"{rank:.3g}", f"{electrodes:.3g}", f"{used:.0%}", f"{seconds:.1f}"])
    print_table(title, ["Decoder", "AUC", "Rank", "Electrodes", "Weights used", "CPU seconds"], rows)


if __name__ == "__main__":
    main()
