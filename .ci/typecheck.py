"""Run mypy on the four source folders under their installed name, `bcid`."""

import os
import subprocess
import sys
from pathlib import Path

root = Path(__file__).resolve().parent.parent
package = root / "build" / "typed" / "bcid"
package.mkdir(parents=True, exist_ok=True)
for folder in ("decoders", "calibration", "server", "cli"):
    if not (package / folder).exists():
        (package / folder).symlink_to(root / folder, target_is_directory=True)
environment = {**os.environ, "MYPYPATH": str(package.parent)}
sys.exit(subprocess.call([sys.executable, "-m", "mypy", "-p", "bcid"], cwd=root, env=environment))
