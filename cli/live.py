"""`bcid serve`, `streams` and `replay`."""

import argparse
import json
import os
import sys
from pathlib import Path

from .common import Commands, add_command, add_reading_options, note, progress_bar, read_recordings

PORT = 8765


def register(commands: Commands) -> None:
    parser = add_command(commands, "serve", "run the service and its speller page", run_serve)
    parser.add_argument("--host", default="127.0.0.1", help="beyond loopback, a token is needed")
    add_page_options(parser)
    parser.add_argument(
        "--data-dir",
        type=Path,
        default=os.environ.get("BCID_DATA_DIR"),
        help="for models and recordings (default: BCID_DATA_DIR, or .bcid in your home folder)",
    )
    parser.add_argument("--token", help="the secret that clients must send; better set as BCID_TOKEN")
    parser.add_argument(
        "--allow-origin", action="append", default=[], metavar="URL", help="let pages from this origin in"
    )
    parser.add_argument(
        "--allow-host", action="append", default=[], metavar="NAME", help="answer to this name too"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send calibration jobs to this Dask scheduler")
    _add_scope(parser)

    parser = add_command(commands, "streams", "list the LSL streams in sight", run_streams)
    parser.add_argument("--json", action="store_true", help="one JSON list")
    _add_scope(parser)

    parser = add_command(commands, "replay", "play a recording as LSL EEG and marker streams", run_replay)
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--name", default="replay", help="of the EEG stream; the markers are NAME-markers")
    parser.add_argument("--speed", type=float, default=1.0, help="times real time")
    parser.add_argument("--no-wait", action="store_true", help="start at once, not when a reader subscribes")
    _add_scope(parser)
    add_reading_options(parser)


def add_page_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        type=int,
        default=os.environ.get("BCID_PORT", PORT),
        help=f"default: BCID_PORT, or {PORT}; 0 for any",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open the page")


def _add_scope(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--lsl-scope",
        choices=("machine", "network"),
        default="machine",
        help="where LSL looks (default: machine); your own LSL configuration file wins",
    )


def announce(url: str, arguments: argparse.Namespace) -> None:
    """Say where the service is, and open its page if a person is at the terminal."""
    import threading
    import webbrowser

    print(f"bcid is at {url} (API: {url}/docs). Stop it with Ctrl+C.", flush=True)
    has_screen = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if has_screen and sys.stdout.isatty() and not arguments.no_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def run_serve(arguments: argparse.Namespace) -> None:
    from ..server.run import serve
    from ..server.scope import configure_lsl
    from ..server.service import Settings

    where = configure_lsl(arguments.lsl_scope)
    settings = Settings(
        arguments.data_dir or Path.home() / ".bcid",
        arguments.host,
        arguments.port,
        arguments.token or os.environ.get("BCID_TOKEN"),
        tuple(origin.rstrip("/") for origin in arguments.allow_origin),
        tuple(host.lower() for host in arguments.allow_host),
        arguments.scheduler,
    )

    def ready(url: str) -> None:
        announce(url, arguments)
        note(f"Looking for LSL streams {where}. Models and recordings are in {settings.data_dir}.")

    serve(settings, ready)


def run_streams(arguments: argparse.Namespace) -> None:
    from ..server.scope import configure_lsl
    from ..server.streams import streams_in_sight

    where = configure_lsl(arguments.lsl_scope)
    streams = streams_in_sight(1.5)
    if arguments.json:
        print(json.dumps([stream.model_dump() for stream in streams]))
        return
    for stream in streams:
        rate = f"{stream.rate:g} Hz" if stream.rate else "irregular"
        print(
            f"{stream.name!r}: type {stream.type!r}, {stream.channel_count} channels, {rate}, on "
            f"{stream.hostname!r}, uid {stream.uid}"
        )
    if not streams:
        note(
            f"No streams in sight, looking {where}. For those of other computers, add `--lsl-scope network`."
        )


def run_replay(arguments: argparse.Namespace) -> None:
    from ..calibration.recording import Recording
    from ..decoders.errors import BcidError
    from ..server.replay import Replay
    from ..server.scope import configure_lsl

    if not 0 < arguments.speed <= 1000 or not arguments.name:
        raise BcidError("`--speed` must be above 0 and at most 1000, and `--name` not empty.")
    configure_lsl(arguments.lsl_scope)
    recording, *others = read_recordings([arguments.file], arguments)
    if others or not isinstance(recording, Recording):
        raise BcidError(f"{arguments.file} is not one continuous recording, so it cannot be played.")
    replay = Replay(recording, arguments.name)
    print(f"Offering {arguments.name!r} and {f'{arguments.name}-markers'!r}.", flush=True)
    if not arguments.no_wait:
        note("Waiting for a reader.")
        replay.wait_for_reader()
    with progress_bar("Playing") as progress:
        replay.play(arguments.speed, progress)
