"""Imagined movement (PhysioNet EEGMMIDB): train on two runs, decode the third through the engine.

pyRiemann gets the engine's causal 8-30 Hz epochs of the same cues. Set BCID_TEST_DATA to the folder of
real EEG.
"""

import argparse
import time

import numpy as np
from movement_common import PEER_BAND, motor_folder, peers, print_header, print_row, timed_training

from bcid.calibration.classes import apply_classes
from bcid.calibration.decoding import evaluate
from bcid.calibration.epochs import cut_cues
from bcid.calibration.readers import read
from bcid.decoders.epoching import Epoching
from bcid.decoders.movement.base import WINDOW
from bcid.decoders.movement.catalog import DEFAULT

HANDS, LIMBS = {"T1": "left", "T2": "right"}, {"T1": "fists", "T2": "feet"}
SETS = {
    "S001 left/right": ("S001", (4, 8, 12), HANDS),
    "S001 fists/feet": ("S001", (6, 10, 14), LIMBS),
    "S002": ("S002", (4, 8, 12), HANDS),
    "S004": ("S004", (4, 8, 12), HANDS),
}


def ours(decoder, runs):
    """For each run left out: the accuracy, the CPU seconds of training, and the number of signals."""
    for left_out in runs:
        model, seconds = timed_training([run for run in runs if run is not left_out], decoder)
        yield evaluate(model, [left_out]).accuracy, seconds, model.pipeline.detector.rank


def theirs(peer, runs):
    cut = cut_cues(runs, Epoching.between((PEER_BAND,), *WINDOW, runs[0].rate))
    epochs, labels = cut.epochs[..., 0].astype(float), np.array(cut.labels)
    for left_out in range(len(runs)):
        unseen, start = cut.groups == left_out, time.process_time()
        peer.fit(epochs[~unseen], labels[~unseen])
        seconds = time.process_time() - start
        yield peer.score(epochs[unseen], labels[unseen]), seconds, epochs.shape[1]


def table(title, decoders, more_classes):
    sets = [
        [
            apply_classes(read(motor_folder() / f"{person}R{run:02d}.edf"), classes | more_classes)
            for run in runs
        ]
        for person, runs, classes in SETS.values()
    ]
    print_header(title, "Decoder", *SETS, "Mean", "Most CPU s", "Most signals")
    methods = [(name, theirs, peer) for name, peer in peers().items()]
    for label, method, decoder in methods + [(f"`{name}`", ours, name) for name in decoders]:
        accuracy, seconds, signals = np.array([list(method(decoder, runs)) for runs in sets]).T
        each = (f"{value:.2f}" for value in accuracy.mean(axis=0))
        print_row(label, *each, f"{accuracy.mean():.3f}", f"{seconds.max():.1f}", f"{signals.max():.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decoders", nargs="*", help="more decoders for the two-class table")
    few = [DEFAULT, "csp"]
    table("Two classes", few + parser.parse_args().decoders, {})
    table("Three classes, with rest", few, {"T0": "rest"})


if __name__ == "__main__":
    main()
