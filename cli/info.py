"""`bcid inspect` and `decoders`."""

import argparse
import json
from collections import Counter
from pathlib import Path
from typing import Any

from .common import Commands, add_command, add_reading_options, performance_lines, read_recordings


def register(commands: Commands) -> None:
    parser = add_command(commands, "inspect", "show what a recording, model or cohort holds", run_inspect)
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="one JSON object")
    add_reading_options(parser)
    add_command(commands, "decoders", "list the decoders, and when to use each", run_decoders)


def run_inspect(arguments: argparse.Namespace) -> None:
    from ..calibration.archive import kind_of
    from .decode import load_model_or_cohort

    is_model = kind_of(arguments.file) or arguments.file.suffix in (".bcid", ".cohort")
    model = load_model_or_cohort(arguments.file) if is_model else None
    facts = model.describe() if model else _describe_recording(arguments)
    if arguments.json:
        print(json.dumps(facts))
        return
    for name, value in facts.items():
        if model and name == "performance":
            print("cross-validated:", *performance_lines(model.performance), sep="\n  ")
        elif value and name != "notes":
            items = [f"{key} {item}" for key, item in value.items()] if isinstance(value, dict) else value
            print(f"{name}: {', '.join(map(str, items)) if isinstance(items, list) else items}")


def _describe_recording(arguments: argparse.Namespace) -> dict[str, Any]:
    import numpy as np

    from ..calibration.recording import Recording
    from ..calibration.task import markers_of
    from ..decoders.errors import BcidError
    from ..decoders.quality import judge_channels

    if arguments.file.is_dir() and arguments.file.suffix != ".mff":
        raise BcidError(f"{arguments.file} is a folder. Name one file.")
    data = read_recordings([arguments.file], arguments)[0]
    markers = markers_of(data)
    if isinstance(data, Recording):
        length = round(2 * data.rate)
        starts = np.unique(np.linspace(0, max(0, len(data.samples) - length), 9).astype(int))
        windows, n_samples = [data.samples[start : start + length] for start in starts], len(data.samples)
    else:
        windows, n_samples = [trial.T for trial in data.trials[:9]], data.trials[:, 0].size
    verdicts = zip(
        *(judge_channels(window, data.rate)[0] for window in windows if len(window) > 3), strict=True
    )
    usual = [Counter(channel).most_common(1)[0][0] for channel in verdicts]
    words = [text.split() or [""] for _, text in markers]
    kinds = Counter(
        first if first in ("trial", "flash", "prior", "abandon") else " ".join([first, *rest])[:40]
        for first, *rest in words
    )
    return {
        "channels": list(data.channels),
        "rate": data.rate,
        "samples": n_samples,
        "seconds": round(n_samples / data.rate, 3),
        "markers": dict(kinds.most_common(30)),
        "targets": [rest[0] for first, *rest in words if first == "trial" and rest],
        "problems": {
            name: verdict for name, verdict in zip(data.channels, usual, strict=False) if verdict != "good"
        },
        "notes": list(data.notes),
    }


def run_decoders(_: argparse.Namespace) -> None:
    from ..decoders.catalog import DECODERS, DEFAULTS

    width = max(map(len, DECODERS))
    for task, title in (
        ("speller", "For speller and Target/NonTarget recordings:"),
        ("cue", "\nFor cue recordings:"),
    ):
        print(title)
        for name, (kind, advice) in DECODERS.items():
            if kind.task == task:
                print(f"  {name:{width}}  {'(default) ' if name == DEFAULTS[kind.task] else ''}{advice}")
