"""From the amplifier to a model, by each of the ways that the page offers."""

import io
import re
import threading
from contextlib import contextmanager
from uuid import uuid4

import numpy as np
import pylsl
from playwright.sync_api import expect

from bcid.calibration import xdf_writer
from bcid.calibration.cohort import build_cohort, save_cohort
from bcid.calibration.simulation import SimulatedPerson, simulate_cues, simulate_speller
from support.service import Server

from .tab import MARKUP, TOKEN

RATE = 250


@contextmanager
def faulty_amplifier(name):
    """A stream without labels, whose channels are good, flat, and full of hum."""
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 3, RATE, "float32", name))
    stopping, random = threading.Event(), np.random.default_rng(0)

    def stream():
        start, sent = pylsl.local_clock(), 0
        while not stopping.wait(0.05):
            times = np.arange(sent, int((pylsl.local_clock() - start) * RATE)) / RATE
            samples = random.normal(0, 10, (len(times), 3)) * [1, 0, 1]
            samples[:, 2] += 200 * np.sin(2 * np.pi * 50 * times)
            outlet.push_chunk(samples.astype(np.float32), (start + times).tolist())
            sent += len(times)

    thread = threading.Thread(target=stream)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()


def write_recording(path, recording):
    path.write_bytes(
        xdf_writer.file_header()
        + xdf_writer.stream_header(
            1, "EEG", "EEG", recording.rate, "float32", recording.channels, "microvolts"
        )
        + xdf_writer.stream_header(2, "Markers", "Markers", 0, "string")
        + xdf_writer.sample_chunk(1, recording.samples, recording.stamps)
        + xdf_writer.marker_chunk(2, recording.markers)
    )


def test_a_calibration_outlasts_a_reload_and_a_crash_and_then_spells(new_tab, tmp_path):
    with Server(tmp_path, "--no-browser", command="demo") as first:
        tab = new_tab(first, token=None)
        tab.connect()
        tab.hurry()
        tab.press("Check the signal")
        expect(tab.page.locator("#signal-summary")).to_have_text("Every channel is good.")
        tab.press("Go on to calibrate")
        tab.field("Name for the model").fill("Sam")
        tab.field("Text to copy").fill("a+")
        tab.press("Begin calibration")
        expect(tab.notices).to_contain_text("no key for “+”")
        tab.field("Text to copy").fill("any")
        tab.field("Rounds of flashes").fill("4")
        tab.press("Begin calibration")
        tab.start()
        count = tab.page.locator("#copy-count")
        expect(count).to_contain_text("1 of 3 done")
        tab.during_a_flash("")
        tab.page.reload()
        expect(count).to_contain_text("2 of 3 done")
        tab.during_a_flash("")
        first.process.kill()
        expect(tab.notices).to_contain_text("The trial was abandoned: the connection to the service was lost")
    with Server(tmp_path, "--no-browser", command="demo", port=first.port) as second:
        expect(tab.page.locator("#verdict-headline")).to_contain_text(re.compile("ready to use|works"))
        expect(tab.page.locator("#figures")).to_contain_text(re.compile(r"accuracy\d+%letters a minute\d"))
        [model] = second.call("GET", "/v1/models")
        assert (model["name"], len(model["sources"])) == ("Sam", 2)
        assert model["performance"]["trials"] >= 3
        tab.press("Report")
        expect(tab.page.frame_locator("#report-place iframe").locator("h1")).to_contain_text("Sam")
        tab.press("Close")
        tab.press("Start spelling")
        tab.press("Start")
        tab.select("I", "I")


def test_the_token_is_asked_for_and_a_faulty_stream_gets_its_verdicts(new_tab, demo):
    name = f"{MARKUP} {uuid4().hex}"
    with faulty_amplifier(name):
        tab = new_tab(demo, token=None)
        tab.field("The secret").fill("wrong ✗")
        tab.press("Unlock")
        expect(tab.page.get_by_role("dialog")).to_contain_text("not accepted")
        tab.field("The secret").fill(TOKEN)
        tab.press("Unlock")
        tab.connect(name)
        expect(tab.page.locator("#simulated")).to_be_hidden()
        tab.page.get_by_text("Channel names and amplifier delay").click()
        tab.field("Names of the channels").fill(f"Cz, Pz, {MARKUP}")
        tab.press("Apply")
        expect(tab.page.locator("#channels label")).to_have_text(["Cz", "Pz", MARKUP])
        tab.press("Check the signal")
        expect(tab.page.locator("#traces .badge")).to_have_text(["good", "flat", "mains"])
        expect(tab.page.locator("#traces li").last).to_contain_text("power cables")
        assert tab.page.locator("main img").count() == 0
        tab.press("Leave the poor ones out")
        expect(tab.page.locator("#traces strong")).to_have_text(["Cz"])

        def own_sessions():
            return [
                each["channels"] for each in demo.call("GET", "/v1/sessions") if each["eeg"]["name"] == name
            ]

        tab.until(lambda: own_sessions() == [["Cz"]])
        tab.press("Connect")
        tab.press("Disconnect")
        expect(tab.page.locator("#connection")).to_have_text("Not connected")
        assert own_sessions() == []


def test_a_model_that_guesses_is_called_so_and_displaces_no_other(tab, model_file):
    assert "token" not in tab.page.url
    in_use = tab.page.locator("#spell-model")
    expect(in_use).to_contain_text("Model")
    before = in_use.text_content()
    tab.press("Calibrate")
    tab.choose_file("Load a model file", model_file(0))
    expect(tab.page.locator("#verdict-headline")).to_have_text("This model is no better than chance")
    expect(tab.button("Check the signal")).to_be_focused()
    tab.press("Spell")
    tab.page.reload()
    expect(in_use).to_have_text(before)
    tab.press("Calibrate")
    tab.page.locator("#models li", has_text="No better than chance").get_by_role("button").click()
    tab.press("Use it anyway")
    expect(tab.notices).to_contain_text("Do not rely on it")


def test_a_cohort_needs_one_letter_or_none(tab):
    people = [[simulate_speller("BOX", SimulatedPerson(seed=seed, strength=1.6))] for seed in (1, 2)]
    save_cohort(build_cohort(people), file := io.BytesIO())
    tab.press("Calibrate")
    tab.choose_file("Load a cohort file", {"name": "c", "mimeType": "", "buffer": file.getvalue()})
    tab.press("Skip calibration")
    expect(tab.page.locator("#verdict")).to_contain_text("Nothing was measured on this person")
    tab.press("Calibrate")
    tab.press("Calibrate briefly")
    tab.field("Text to copy").fill("g")
    tab.field("Rounds of flashes").fill("3")
    tab.press("Begin calibration")
    tab.start()
    expect(tab.page.locator("#result-facts").filter(visible=True)).to_contain_text("· cohort ·")


def test_movement_cues_add_to_a_model_which_then_moves_the_bar(tab, demo):
    earlier = simulate_cues(["left", "right", "right", "left"] * 5, SimulatedPerson(strength=1.6))
    write_recording(demo.data_dir / "recordings" / "earlier.xdf", earlier)
    job = demo.finished(demo.call("POST", "/v1/recordings/earlier/calibrations"))
    assert job["status"] == "done", job
    tab.press("Movement")
    tab.press("Add to it")
    tab.field("Cues of each movement").fill("1")
    tab.press("Begin calibration")
    tab.press("Start")
    expect(tab.page.locator("#copy-prompt")).to_contain_text("Imagine moving your")
    expect(tab.page.locator("#figures-basis")).to_contain_text("from 22 trials")
    assert set(tab.marker_texts) >= {"cue left", "cue right"}
    tab.press("Try it live")
    for movement in ("left", "right"):
        tab.page.get_by_role("radio", name=movement).check()
        bar = tab.page.get_by_role("meter", name=movement)
        expect(bar).to_have_attribute("aria-valuenow", re.compile(r"^([89]\d|100)$"))
        expect(tab.page.locator("#commands")).to_contain_text(re.compile(f"{movement}$"))
    tab.press("Unplug the amplifier")
    expect(bar).to_have_attribute("aria-valuenow", "0")
    expect(tab.page.locator("#feedback-prompt")).to_contain_text("Waiting: the EEG")
