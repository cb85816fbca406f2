"""`bcid demo`."""

import argparse
from pathlib import Path

from .common import Commands, add_command, note
from .live import add_page_options, announce


def register(commands: Commands) -> None:
    parser = add_command(commands, "demo", "try bcid on a simulated person, with no amplifier", run_demo)
    parser.add_argument("--headless", action="store_true", help="calibrate and spell a word, with no browser")
    parser.add_argument("--movement", action="store_true", help="with --headless: imagined movement instead")
    parser.add_argument("--host", default="127.0.0.1", help="beyond loopback, BCID_TOKEN is needed")
    add_page_options(parser)
    parser.add_argument("--data-dir", type=Path, help="keep the simulated models and recordings here")


def run_demo(arguments: argparse.Namespace) -> int:
    import os
    import secrets
    import tempfile

    from ..server import demo
    from ..server.run import serve, serving
    from ..server.scope import configure_lsl
    from ..server.service import Settings
    from ..server.simulator import SimulatedAmplifier

    configure_lsl("machine")
    # With a name of its own, because several demos may run at once.
    simulator = SimulatedAmplifier(
        f"Simulated person {secrets.token_hex(2)}", demo.SPEED if arguments.headless else 1
    )
    with tempfile.TemporaryDirectory(prefix="bcid-demo-", ignore_cleanup_errors=True) as scratch:
        folder = arguments.data_dir or Path(scratch)
        simulator.start()
        try:
            if not arguments.headless:
                settings = Settings(folder, arguments.host, arguments.port, os.environ.get("BCID_TOKEN"))
                serve(settings, lambda url: announce(url, arguments), simulator)
                return 0
            with serving(Settings(folder, port=0), simulator) as url:
                result = (demo.move if arguments.movement else demo.spell)(url, note)
        finally:
            simulator.stop()
    print(result)
    meant = " ".join(demo.MOVEMENTS) if arguments.movement else demo.WORD
    if result != meant:
        note(f"That is wrong: the simulated person meant {meant}.")
    return int(result != meant)
