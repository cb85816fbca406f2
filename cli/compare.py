"""`bcid compare`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from .common import Commands, add_command, add_reading_options, note, progress_bar, read_recordings

if TYPE_CHECKING:
    from ..calibration.study.statistics import Pair, Summary

_FEWEST_FOR_A_TEST = 6  # people, for a signed-rank test to be able to reach p < 0.05


def register(commands: Commands) -> None:
    parser = add_command(commands, "compare", "cross-validate decoders on many people", run_compare)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="one file, or one sub-folder, a person")
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="OUT", help="a folder; give it again to resume"
    )
    parser.add_argument("--decoders", metavar="A,B", help="see `bcid decoders`; by default the first three")
    parser.add_argument("--folds", type=int, default=5, metavar="N", help="for each person; by default 5")
    parser.add_argument("--jobs", type=int, metavar="N", help="fits at a time; by default one for each core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="fit on this Dask cluster")
    add_reading_options(parser)


def run_compare(arguments: argparse.Namespace) -> None:
    from ..calibration.classes import parse_classes
    from ..calibration.study.outputs import write_outputs
    from ..calibration.study.running import run_study
    from ..decoders.errors import BcidError

    if arguments.events:
        raise BcidError(
            "`--events` goes with one recording. In a study, put BIDS events.tsv files beside them."
        )
    if arguments.classes:
        parse_classes(arguments.classes)  # a typing error is not a problem of each recording
    with progress_bar("Comparing") as progress:
        study = run_study(
            arguments.folder,
            arguments.output,
            (arguments.decoders or "").replace(",", " ").split(),
            folds=arguments.folds,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            reader=lambda path: read_recordings([path], arguments)[0],
            progress=progress,
            notify=note,
        )
    summaries, pairs = write_outputs(study, arguments.output)
    if study.unused:
        note(f"Saved fits that are for other recordings or settings, and were not used: {study.unused}.")
    if not study.scores:
        raise BcidError(f"No fit succeeded. Mend the problems listed in {arguments.output / 'problems.csv'}.")
    _print_statistics(summaries, pairs)
    print(
        f"Wrote {arguments.output}. Fits: {len(study.scores)}, of which {study.resumed} from an earlier run. "
        f"Problems: {len(study.problems)}."
    )


def _print_statistics(summaries: "list[Summary]", pairs: "list[Pair]") -> None:
    """Each decoder against the best of its task."""
    width = max((len(row.decoder) for row in summaries), default=0)
    best: dict[str, str] = {}
    for row in summaries:
        leader = best.setdefault(row.task, row.decoder)
        line = f"{row.decoder:{width}}  {row.metric} {row.mean:.3f}  n = {row.people}"
        for pair in pairs:
            if (pair.first, pair.second) == (leader, row.decoder):
                line += f"  {0 - pair.difference:+.3f} against {leader}, corrected p = {pair.p_holm:.2g}"
        print(line)
    if any(pair.people < _FEWEST_FOR_A_TEST for pair in pairs):
        print(f"With fewer than {_FEWEST_FOR_A_TEST} people, no difference can reach p < 0.05.")
