"""The `bcid` command. Each command imports what it needs only when it runs, so that `--help` is quick."""

import argparse
import contextlib
import io
import os
import sys
from collections.abc import Sequence

from . import compare, decode, demo, info, live, train

__all__ = ["main"]

_COMMANDS = (demo, live, info, train, decode, compare)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="bcid",
        description="Turn EEG into letters and commands. Research software, not a medical device.",
        epilog="Start with `bcid demo`. `bcid COMMAND --help` tells more.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in _COMMANDS:
        module.register(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows console lacks many symbols
            stream.reconfigure(errors="backslashreplace")
    # More BLAS threads gain little at these sizes, and on a busy machine they cost several times over.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    arguments = build_parser().parse_args(argv)
    try:
        status = arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as in `bcid decode … | head`
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except ValueError as error:
        from ..decoders.errors import BcidError

        if not isinstance(error, BcidError):
            raise
        print(f"bcid: error: {error}", file=sys.stderr)
        return 1
    return int(status or 0)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"bcid {version('bcid')}")
        parser.exit()
