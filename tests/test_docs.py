"""The manual's code runs, and its links lead somewhere."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.amplifier import Amplifier
from support.service import Server, wait_until
from support.simulated import save_fif, spelling

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "docs" / "examples"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data")) as running:
        yield running


def test_links_lead_to_files_and_headings():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_library_page_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text(encoding="utf-8"), re.DOTALL
    )
    exec("\n".join(blocks), {})
    assert capsys.readouterr().out.count(str(list("HELLO"))) == 2


@pytest.mark.parametrize("eeg", ["real", "simulated"])
def test_the_python_client_spells(server, request, tmp_path, eeg):
    if eeg == "real":
        files = [
            request.getfixturevalue("data") / "p300" / f"grid-s8-{part}_raw.fif" for part in ("train", "test")
        ]
    else:
        files = [save_fif(spelling(word), tmp_path / f"{word}_raw.fif") for word in ("CALM", "WATER")]
    result = subprocess.run(
        [sys.executable, EXAMPLES / "client.py", *files, f"127.0.0.1:{server.port}"],
        capture_output=True,
        text=True,
    )
    assert result.stdout == "WATER\n", result.stderr


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_javascript_client_prints_choices(server, speller_file):
    amplifier = Amplifier.of(spelling("HI"))
    has_websocket = subprocess.run(["node", "-e", "WebSocket"], capture_output=True).returncode == 0
    node = ["node"] if has_websocket else ["node", "--experimental-websocket"]
    command = [
        *node,
        EXAMPLES / "client.mjs",
        server.upload(speller_file),
        amplifier.name,
        f"127.0.0.1:{server.port}",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as client:
        try:
            wait_until(amplifier.markers.have_consumers)
            amplifier.play(spelling("HI"))
            assert [client.stdout.readline() for _ in "HI"] == ["H\n", "I\n"]
        finally:
            client.kill()
