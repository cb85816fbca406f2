"""`bcid train`, `cohort` and `report`."""

import argparse
import json
from pathlib import Path
from typing import Any

from .common import (
    Commands,
    add_command,
    add_reading_options,
    check_output,
    note,
    performance_lines,
    progress_bar,
    read_recordings,
)


def register(commands: Commands) -> None:
    parser = add_command(commands, "train", "calibrate a model on one person's recordings", run_train)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="MODEL")
    parser.add_argument("--decoder", metavar="NAME", help="see `bcid decoders`; by default the best")
    parser.add_argument("--cohort", type=Path, help="start from other people's calibrations")
    parser.add_argument("--max-channels", type=int, metavar="K", help="use at most K electrodes")
    parser.add_argument("--repetitions", type=int, metavar="N", help="tune for N repetitions")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        type=_option,
        metavar="OPTION=VALUE",
        help="an option of the decoder, such as window=0.5,2.5",
    )
    add_reading_options(parser)

    parser = add_command(
        commands, "cohort", "learn from several people, to calibrate new ones faster", run_cohort
    )
    parser.add_argument(
        "people", nargs="+", type=Path, metavar="FILE", help="one file, or one folder, a person"
    )
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="COHORT")
    parser.add_argument("--no-similarity", action="store_true", help="share electrodes only, not weights")
    add_reading_options(parser)

    parser = add_command(commands, "report", "explain a model in one HTML file", run_report)
    parser.add_argument("model", type=Path, metavar="MODEL")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="report.html")


def _option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no value; write OPTION=VALUE")
    for form in (value, f"[{value}]", value.lower()):
        try:
            return name.replace("-", "_"), json.loads(form)
        except ValueError:
            continue
    return name.replace("-", "_"), value


def run_train(arguments: argparse.Namespace) -> None:
    from dataclasses import replace

    from ..calibration.classes import parse_classes
    from ..calibration.cohort import load_cohort
    from ..calibration.model import save_model
    from ..calibration.training import train
    from ..decoders.catalog import make_decoder

    named = {"max_channels": arguments.max_channels, "repetitions": arguments.repetitions}
    options = {name: value for name, value in named.items() if value is not None} | dict(arguments.set)
    if arguments.decoder:
        make_decoder(arguments.decoder, **options)
    check_output(arguments.output, [*arguments.files, *filter(None, [arguments.cohort])])
    cohort = load_cohort(arguments.cohort) if arguments.cohort else None
    recordings = read_recordings(arguments.files, arguments)
    with progress_bar("Training") as progress:
        model = train(recordings, arguments.decoder, options=options, cohort=cohort, progress=progress)
    classes = parse_classes(arguments.classes) if arguments.classes else {}
    save_model(replace(model, marker_classes=classes), arguments.output)
    for text in model.notes:
        note(text)
    print(
        f"Wrote {arguments.output}: {model.decoder}, {len(model.channels)} channels, rank "
        f"{model.pipeline.detector.rank}."
    )
    print("Cross-validated:", *performance_lines(model.performance), sep="\n  ")


def run_cohort(arguments: argparse.Namespace) -> None:
    from ..calibration.cohort import build_cohort, save_cohort

    check_output(arguments.output, arguments.people)
    people = [read_recordings([person], arguments) for person in arguments.people]
    with progress_bar("Training") as progress:
        cohort = build_cohort(people, similarity=not arguments.no_similarity, progress=progress)
    save_cohort(cohort, arguments.output)
    for text in cohort.model.notes:
        note(text)
    print(f"Wrote {arguments.output}: {len(people)} people, {len(cohort.model.channels)} channels.")


def run_report(arguments: argparse.Namespace) -> None:
    from ..calibration.archive import write_whole
    from ..calibration.report import render_report
    from .decode import load_model_or_cohort

    check_output(arguments.output, [arguments.model])
    write_whole(arguments.output, render_report(load_model_or_cohort(arguments.model)).encode())
    print(f"Wrote {arguments.output}.")
