"""Early stopping at confidence 0.95 on the ten pairs, through `train` and `decode`."""

import numpy as np
from p300_common import PAIRS, recordings

from bcid.calibration import decode, train
from bcid.calibration.trials import speller_trials

APART = "grid-s6"  # a weak responder, for whom the right thing is to abstain


def counts(training, test):
    """Attended trials, typed, right, summed share of flashes used; idle blocks, typed."""
    model, total = train(recordings(training)), np.zeros(6)
    for recording in recordings(test):
        outcomes = [event for event in decode(model, recording, confidence=0.95) if event.type == "selection"]
        for trial, outcome in zip(speller_trials(recording.markers), outcomes, strict=True):
            typed, used = outcome.choice is not None, outcome.flashes / len(trial.times)
            total += (
                [0, 0, 0, 0, 1, typed]
                if trial.idle
                else [1, typed, outcome.choice == trial.target, used, 0, 0]
            )
    return total


def print_row(name, total):
    trials, typed, right, used, idle, idle_typed = total
    shares = f"{typed:.0f} of {trials:.0f} | {right:.0f} of {typed:.0f} | {used / trials:.0%}"
    print(f"| {name} | {shares} | {f'{idle_typed:.0f} of {idle:.0f}' if idle else ''} |", flush=True)


if __name__ == "__main__":
    print("| Pair | Typed | Right | Flashes used | Idle blocks that typed |\n|---|---|---|---|---|")
    totals = {}
    for name, pair in PAIRS.items():
        totals[name] = counts(*pair)
        print_row(name, totals[name])
    print_row(f"All but {APART}", sum(total for name, total in totals.items() if name != APART))
