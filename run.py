"""Set bcid up in .venv, if need be, and run it. Needs only Python 3.11 or later.

python run.py demo      any bcid command, such as the demo
python run.py test      the tests; further arguments go to pytest
python run.py lint      ruff and mypy
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def install(extras: str) -> None:
    stamp = VENV / f"installed{extras}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv; this takes a minute or two, once.", file=sys.stderr, flush=True)
    if not any(VENV.glob("installed*")) and subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        sys.exit("Could not make .venv. On Debian or Ubuntu, install the python3-venv package first.")
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"], cwd=ROOT):
        sys.exit("pip could not install bcid; its message is above.")
    stamp.write_text(wanted)


def python(*arguments: str, folder: "Path | None" = ROOT) -> int:
    with subprocess.Popen([PYTHON, *arguments], cwd=folder) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # it got the Ctrl+C too, and is closing its recordings
                continue


def main(command: str = "--help", *rest: str) -> int:
    if command == "test":
        install("[test,lint]")
        return python("-m", "pytest", "--numprocesses", "3", "--dist", "loadfile", *rest)
    if command == "lint":
        install("[test,lint]")
        checks = (("-m", "ruff", "check"), ("-m", "ruff", "format", "--check"), (".ci/typecheck.py",))
        return max(python(*check) for check in checks)
    install("")
    return python("-m", "bcid.cli", command, *rest, folder=None)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("bcid needs Python 3.11 or later.")
    sys.exit(main(*sys.argv[1:]))
