"""The package as a whole: its wheel, and the direction of its imports."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["decoders", "calibration", "server", "cli"]


def imports(path):
    """The top-level name of each import, with bcid's own folders by their names."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level in (0, len(path.relative_to(ROOT).parts)):
            yield node.module.split(".")[0]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    used = {name for path in (ROOT / layer).rglob("*.py") for name in imports(path)}
    assert not used & {"bcid", *LAYERS[LAYERS.index(layer) + 1 :]}
    if layer == "decoders":
        assert used - sys.stdlib_module_names == {"numpy", "scipy", "sklearn"}
        assert not used & {"os", "pathlib", "io", "socket", "threading", "time", "asyncio"}


def test_the_wheel_holds_every_file_and_its_demo_spells(tmp_path):
    source = tmp_path / "source"
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, source / layer, ignore=shutil.ignore_patterns("__pycache__"))
    files = {f"bcid/{path.relative_to(source).as_posix()}" for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=source,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        assert files <= set(wheel.namelist())
        wheel.extractall(tmp_path / "site")
    script = "import sys, bcid.cli; print(bcid.cli.__file__); sys.exit(bcid.cli.main(['demo', '--headless']))"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert result.stdout.splitlines() == [str(tmp_path / "site" / "bcid" / "cli" / "__init__.py"), "BRAIN"]
