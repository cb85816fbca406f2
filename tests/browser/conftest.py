"""Real Chromium, against a real `bcid demo`. The tests run in real time, so they share what they can."""

import io
import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from bcid.calibration.model import save_model
from bcid.calibration.simulation import SimulatedPerson, simulate_speller
from bcid.calibration.training import train
from support.service import PATIENCE, Server

from .tab import TOKEN, Tab, open_context

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]


# Not for the whole session: while Playwright runs, no other test could start an event loop.
@pytest.fixture(scope="package")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        required = os.environ.get("BCID_REQUIRE_BROWSER") == "1"
        (pytest.fail if required else pytest.skip)("needs `chromium` on the PATH")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture(scope="package")
def demo(chromium, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with Server(folder, "--no-browser", command="demo", environment={"BCID_TOKEN": TOKEN}) as server:
        server.http.headers["Authorization"] = f"Bearer {TOKEN}"
        yield server


@pytest.fixture(scope="package")
def model_file():
    """Makes the file of a model, trained on a person of this strength; 1.6 is the demo's."""

    def make(strength):
        save_model(
            train([simulate_speller("QUICK", SimulatedPerson(strength=strength))]), file := io.BytesIO()
        )
        return {"name": "model.bcid", "mimeType": "application/octet-stream", "buffer": file.getvalue()}

    return make


@pytest.fixture(scope="package")
def calibrated(chromium, demo, model_file):
    """What a browser has stored once it is connected, has quick flashes, and has a model."""
    with open_context(chromium, demo) as context:
        tab = Tab(context, demo)
        tab.connect()
        tab.hurry()
        tab.press("Calibrate")
        tab.choose_file("Load a model file", model_file(1.6))
        tab.press("Start spelling")
        expect(tab.page.locator("#spell-model")).to_contain_text("Model")
        return context.storage_state()


@pytest.fixture
def new_tab(chromium):
    """Opens a tab in a browser of its own."""
    with ExitStack() as contexts:
        yield lambda server, state=None, **options: Tab(
            contexts.enter_context(open_context(chromium, server, state)), server, **options
        )


@pytest.fixture
def tab(new_tab, demo, calibrated):
    """On the spelling view, with no text yet."""
    demo.call("PATCH", "/v1/simulator", {"attending": None, "imagining": None, "streaming": True})
    tab = new_tab(demo, calibrated)
    expect(tab.page.locator("#connection")).to_have_text("EEG live")
    return tab
