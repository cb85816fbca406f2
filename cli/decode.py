"""`bcid decode` and `evaluate`."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from .common import (
    Commands,
    add_command,
    add_reading_options,
    note,
    performance_lines,
    progress_bar,
    read_recordings,
)

if TYPE_CHECKING:
    from ..calibration.model import Model

_MODEL = "a model; or a cohort, to decode with no calibration"


def register(commands: Commands) -> None:
    parser = add_command(commands, "decode", "decode a recording, as a live session would", run_decode)
    parser.add_argument("model", type=Path, metavar="MODEL", help=_MODEL)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="one JSON object a line, for each trial or cue")
    parser.add_argument("--confidence", type=float, metavar="P", help="stop at P; choose nothing below it")
    parser.add_argument("--max-flashes", type=int, metavar="N", help="use only a trial's first N flashes")
    parser.add_argument("--recentre", type=float, metavar="SECONDS", help="follow a movement model's drift")
    add_reading_options(parser)

    parser = add_command(commands, "evaluate", "measure a model on labelled recordings", run_evaluate)
    parser.add_argument("model", type=Path, metavar="MODEL", help=_MODEL)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="one JSON object")
    add_reading_options(parser)


def load_model_or_cohort(path: Path) -> "Model":
    from ..calibration.archive import kind_of
    from ..calibration.cohort import load_cohort
    from ..calibration.model import load_model

    return load_cohort(path).model if kind_of(path) == "cohort" else load_model(path)


def run_decode(arguments: argparse.Namespace) -> None:
    from ..calibration.decoding import decode
    from ..decoders.online.events import CueSelection, Notice, Selection

    model = load_model_or_cohort(arguments.model)
    choices = []
    for recording in read_recordings(arguments.files, arguments):
        with progress_bar("Decoding") as progress:
            events = decode(
                model,
                recording,
                confidence=arguments.confidence,
                max_flashes=arguments.max_flashes,
                recentre=arguments.recentre,
                progress=progress,
            )
        for event in events:
            fields = event.fields()
            if isinstance(event, Notice):
                note(f"{recording.name}: {event.message}")
            elif arguments.json:
                print(json.dumps(fields))
            elif isinstance(event, Selection | CueSelection):
                flashes = f", {event.flashes} flashes" if isinstance(event, Selection) else ""
                outcome = event.choice or f"nothing ({event.reason})"
                print(f"{event.onset:9.2f} s  {outcome}  confidence {event.confidence:.3f}{flashes}")
                choices += [event.choice] if event.choice else []
            else:
                score = "set aside" if fields["score"] is None else f"score {fields['score']:.3f}"
                print(f"{fields['onset']:9.2f} s  {score}")
    if choices:
        print(("" if all(len(choice) == 1 for choice in choices) else " ").join(choices))


def run_evaluate(arguments: argparse.Namespace) -> None:
    from ..calibration.decoding import evaluate

    model = load_model_or_cohort(arguments.model)
    recordings = read_recordings(arguments.files, arguments)
    for name in sorted({recording.name for recording in recordings} & set(model.sources)):
        note(f"The model was trained on a file named {name}. If this is that file, the figures flatter it.")
    with progress_bar("Decoding") as progress:
        performance = evaluate(model, recordings, progress)
    if arguments.json:
        print(json.dumps(performance.describe()))
        return
    print(*performance_lines(performance), sep="\n")
    if performance.by_repetitions:
        print("\nRepetitions  Accuracy  Bits a minute")
    for row in performance.by_repetitions:
        print(f"{row.repetitions:11}  {row.accuracy:8.0%}  {row.bits_per_minute:13.1f}")
