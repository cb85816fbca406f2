"""Correct letters a minute with and without the language prior and word completion.

A simulated writer copies sentences and corrects every error. Each flash gets a score drawn from a real
test recording, and the engine's own `OpenSelection` decides. Set BCID_TEST_DATA to the folder of real EEG.
"""

import argparse
import os
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from bcid.calibration.decoding import decode
from bcid.calibration.language import Keyboard, suggest
from bcid.calibration.readers import read
from bcid.calibration.training import train
from bcid.calibration.trials import speller_trials
from bcid.decoders.online.events import Selection
from bcid.decoders.online.evidence import EvidenceModel
from bcid.decoders.online.selection import ARTIFACT, OpenSelection, Stopping

SENTENCES = (
    "could you open the window a little",
    "i would like some tea with milk",
    "my left shoulder hurts when i lie on it",
    "please call my sister after lunch",
    "what time is the nurse coming tomorrow",
    "the radio is too loud",
    "thank you for the flowers",
    "i slept much better last night",
    "can we go out to the garden later",
    "tell the children i am proud of them",
    "the pillow has slipped again",
    "who won the football on saturday",
    "i need my glasses from the kitchen",
    "that soup was far too salty",
    "remind me to ask the doctor about the new tablets",
    "it is good to see you",
    "has anyone fed the cat",
    "my feet are cold so bring a blanket",
    "read me the letter from margaret",
    "i want to watch the news and then rest",
)
PAIRS = {
    "grid-s4": ("grid-s4-train*", "grid-s4-test*"),
    "grid-s6": ("grid-s6-train*", "grid-s6-test*"),
    "grid-s8": ("grid-s8-train*", "grid-s8-test*"),
    "grid-s9": ("grid-s9-train*", "grid-s9-test*"),
    "iib 10, 11 → 12": ("iib-1[01]*", "iib-12*"),
    "iib 10R01 → 11, 12": ("iib-10R01*", "iib-1[12]*"),
}
GRID = (*"ABCDEFGHIJKLMNOPQRSTUVWXYZ.,?!'123_", "DEL")
WORD_KEYS = tuple(f"WORD{number}" for number in range(1, 7))
CONFIDENCE, REPETITIONS, COLUMNS = 0.95, 15, 6
PATIENCE = 60  # seconds a letter, after which the writer gives a sentence up


@dataclass(frozen=True)
class Person:
    evidence: EvidenceModel
    interval: float  # between flashes, as recorded
    selections: list[dict[bool, list[float | None]]]  # each test selection's target and other scores


@dataclass(frozen=True)
class Aid:
    keyboard: Keyboard
    prior: bool
    pause: float


def scored_person(folder: Path, training: str, test: str) -> Person:
    model = train([read(path) for path in sorted(folder.glob(training))])
    selections, steps = [], []
    for recording in map(read, sorted(folder.glob(test))):
        outcomes = [event for event in decode(model, recording) if isinstance(event, Selection)]
        for trial, outcome in zip(speller_trials(recording.markers), outcomes, strict=True):
            scores: dict[bool, list[float | None]] = {True: [], False: []}
            for symbols, score in zip(trial.symbols, outcome.scores, strict=True):
                scores[trial.target in symbols].append(score)
            selections.append(scores)
            steps += np.diff(trial.times).tolist()
    assert model.pipeline.evidence
    return Person(model.pipeline.evidence, float(np.mean(steps)), selections)


def select(
    person: Person, keys: tuple[str, ...], target: str, prior: dict[str, float], random: np.random.Generator
) -> Selection:
    """All scores come from one real selection, so that good and bad spells of attention are kept."""
    scores = person.selections[random.integers(len(person.selections))]
    lines = [keys[k : k + COLUMNS] for k in range(0, len(keys), COLUMNS)]
    lines += [keys[k::COLUMNS] for k in range(COLUMNS)]
    selection = OpenSelection(0.0, person.evidence, Stopping(CONFIDENCE, REPETITIONS * len(lines)))
    if prior:
        selection.tally.set_prior(prior)
    while True:
        for index in random.permutation(len(lines)):
            pool = scores[target in lines[index]]
            score = pool[random.integers(len(pool))]
            selection.flash(0.0, lines[index], ARTIFACT if score is None else score)
            if selection.outcome:
                return selection.outcome


def copy(sentence: str, person: Person, aid: Aid, random: np.random.Generator) -> tuple[int, float]:
    """The letters written correctly, spaces included, and the seconds that it took."""
    goal, text, seconds = sentence.upper() + " ", "", 0.0
    confidence = deleted = None
    while text != goal and seconds < PATIENCE * len(goal):
        offer = suggest(text, aid.keyboard, confidence=confidence, deleted=deleted)
        stem = text.removesuffix(offer.prefix)
        results = {key: f"{stem}{word} " for key, word in offer.completions.items()}
        results |= {key: text + key for key in aid.keyboard.characters} | {"_": text + " ", "DEL": text[:-1]}
        onward = [key for key, result in results.items() if goal.startswith(result)]
        target = max(onward, key=lambda key: len(results[key])) if goal.startswith(text) else "DEL"
        outcome = select(person, aid.keyboard.symbols, target, offer.prior if aid.prior else {}, random)
        seconds += outcome.flashes * person.interval + aid.pause
        if outcome.choice == "DEL":
            confidence, deleted = None, text[-1:].replace(" ", "_")
        elif outcome.choice:
            confidence, deleted = outcome.confidence, None
        text = results.get(outcome.choice or "", text)
    return max(count for count in range(len(text) + 1) if goal.startswith(text[:count])), seconds


def letters_per_minute(person: Person, aid: Aid, passes: int) -> float:
    random = np.random.default_rng(0)
    letters, seconds = np.sum([copy(each, person, aid, random) for each in passes * SENTENCES], axis=0)
    return float(60 * letters / seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pause", type=float, default=3.0, help="seconds between selections")
    parser.add_argument("--reading", type=float, default=1.0, help="seconds more, to read suggestions")
    parser.add_argument("--passes", type=int, default=1, help="times that each sentence is copied")
    options = parser.parse_args()
    if "BCID_TEST_DATA" not in os.environ:
        parser.error("set BCID_TEST_DATA to the folder of real EEG")
    plain = Keyboard(GRID, "_", "DEL")
    aids = (
        Aid(plain, False, options.pause),
        Aid(plain, True, options.pause),
        Aid(Keyboard(GRID + WORD_KEYS, "_", "DEL", WORD_KEYS), True, options.pause + options.reading),
    )
    print("| Train → test | Stopping alone | With the prior | With prior and completion | Gain |")
    print("|---|---|---|---|---|")
    rows = []
    for name, patterns in PAIRS.items():
        person = scored_person(Path(os.environ["BCID_TEST_DATA"]) / "p300", *patterns)
        rows.append([letters_per_minute(person, aid, options.passes) for aid in aids])
        print_row(name, rows[-1])
    print_row("Geometric mean", [geometric_mean(column) for column in zip(*rows, strict=True)])


def print_row(name: str, speeds: list[float]) -> None:
    cells = " | ".join(f"{speed:.1f}" for speed in speeds)
    print(f"| {name} | {cells} | {speeds[-1] / speeds[0]:.2f} |", flush=True)


if __name__ == "__main__":
    main()
