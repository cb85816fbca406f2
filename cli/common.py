"""Options and output that several commands share."""

import argparse
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from ..calibration.performance import Performance
    from ..calibration.recording import Recording, TrialSet

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_command(
    commands: Commands, name: str, summary: str, run: Callable[[argparse.Namespace], int | None]
) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
    parser.set_defaults(run=run)
    return parser


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading recordings")
    group.add_argument("--classes", metavar="T1=left,T2=right", help="which markers are cues of which class")
    group.add_argument("--rate", type=float, metavar="HZ", help="the sampling rate, if the file lacks it")
    group.add_argument("--channels", metavar="Fz,Cz,...", help="names for the EEG channels, in order")
    group.add_argument("--unit", help="microvolts, millivolts, volts or nanovolts, if the file has it wrong")
    group.add_argument("--events", type=Path, metavar="FILE", help="an events.tsv to take the markers from")
    group.add_argument("--stream", metavar="NAME", help="the EEG stream of an XDF file")
    group.add_argument("--marker-stream", metavar="NAME", help="the marker stream of an XDF file")


def read_recordings(paths: Iterable[Path], arguments: argparse.Namespace) -> "list[Recording | TrialSet]":
    """Read files, folders and patterns, as the reading options say, and print the readers' notes."""
    from ..calibration.classes import apply_classes, parse_classes
    from ..calibration.readers import read
    from ..decoders.errors import BcidError

    classes = parse_classes(arguments.classes) if arguments.classes else {}
    files = [file for path in paths for file in expand(path)]
    if arguments.events and len(files) > 1:
        raise BcidError(
            "`--events` goes with one recording. For several, put BIDS events.tsv files beside them."
        )
    recordings = []
    for file in files:
        data = read(
            file,
            rate=arguments.rate,
            channels=[name.strip() for name in arguments.channels.split(",")] if arguments.channels else None,
            events=arguments.events,
            stream=arguments.stream,
            marker_stream=arguments.marker_stream,
            unit=arguments.unit,
        )
        recordings.append(apply_classes(data, classes))
        for text in recordings[-1].notes:
            note(f"{file.name}: {text}")
    return recordings


def expand(path: Path) -> list[Path]:
    """The recordings in a folder, or those matching a pattern, which Windows shells pass on as it is."""
    from ..calibration.readers import find_recordings
    from ..decoders.errors import BcidError

    if path.is_dir() and path.suffix != ".mff":
        if found := find_recordings(path):
            return found
        raise BcidError(f"There are no recordings in {path}. Name their files.")
    return [path] if path.exists() or not path.name else sorted(path.parent.glob(path.name)) or [path]


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Fail before the long work, not after it."""
    from ..decoders.errors import BcidError

    if path.is_dir() or not path.parent.is_dir():
        raise BcidError(f"Cannot write {path}. Give `-o` a file name in a folder that exists.")
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise BcidError(f"{path} is also an input, and would be lost. Give `-o` another name.")


def note(text: str) -> None:
    """To standard error, which keeps standard output for results."""
    print(text, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A bar for work that takes over a second; in a log, a line now and then."""
    from tqdm import tqdm

    shape = "{desc} {percentage:3.0f}%|{bar:30}| {elapsed}"
    interval = 0.1 if sys.stderr.isatty() else 5
    with tqdm(total=1.0, desc=label, bar_format=shape, delay=1, mininterval=interval, miniters=0) as bar:
        yield lambda done: bar.update(max(min(done, 1.0) - bar.n, 0))
        bar.update(1.0 - bar.n)


def performance_lines(performance: "Performance") -> list[str]:
    from ..calibration.performance import CONFIDENCE

    p, lines = performance, [f"Trials: {performance.trials}"]
    if p.auc is not None:
        lines.append(f"AUC: {p.auc:.3f}")
    if p.accuracy is not None:
        lines.append(f"Accuracy: {p.accuracy:.1%} (chance {p.chance:.1%})")
    if p.bits_per_minute is not None:
        lines.append(f"Bits a minute: {p.bits_per_minute:.1f}")
    if p.typed is not None:
        right = "" if p.typed_accuracy is None else f", {p.typed_accuracy:.0%} of them right"
        lines.append(
            f"Stopping at confidence {CONFIDENCE}: {p.typed:.0%} of selections type{right}; "
            f"{p.letters_per_minute:.1f} letters a minute"
        )
    if not p.better_than_chance:
        lines.append(
            "This is NO BETTER THAN CHANCE. Check the electrodes and markers, or record more trials."
        )
    return lines
