"""Spelling with the simulated person, and what may go wrong meanwhile."""

import json
import re
from itertools import takewhile

import numpy as np
from playwright.sync_api import expect

from .tab import MARKUP, Tab

SET_HIDDEN = """
Object.defineProperty(document, "hidden", {value: %s, configurable: true});
document.dispatchEvent(new Event("visibilitychange"));
"""


def test_spell_correct_a_letter_and_take_a_suggestion(tab):
    tab.start()
    tab.select("H", "H")
    tab.select("X", "HX")
    tab.select("DEL", "H")
    expect(tab.key("WORD2")).to_have_text(re.compile("^H[A-Z]+$"))
    tab.select("WORD2", f"{tab.key('WORD2').text_content()} ")
    trials = [index for index, text in enumerate(tab.marker_texts[:-1]) if text.startswith("trial")]
    assert {tab.marker_texts[index] for index in trials} == {"trial"}
    assert all(tab.marker_texts[index + 1].startswith("prior A ") for index in trials)


def test_a_typed_phrase_is_spelled_and_survives_a_reload(tab):
    expect(tab.page.get_by_text("Simulated EEG", exact=True)).to_be_visible()
    tab.page.locator("#phrase").fill("ok")
    tab.press("Spell it")
    tab.press("Start flashing")
    tab.page.mouse.move(0, 0)
    expect(tab.page.locator("#text")).to_have_text("OK")
    text = tab.page.locator("#text").text_content()
    sessions = tab.server.call("GET", "/v1/sessions")
    tab.during_a_flash("")
    tab.page.reload()
    tab.expect_text(text)
    tab.select("Z", f"{text}Z")  # nobody pressed Start
    assert len(tab.server.call("GET", "/v1/sessions")) == len(sessions)


def test_pause_and_resume_by_brain(tab):
    tab.start()
    tab.look_at("PAUSE", "#prompt", "Paused.*1 of 2")
    tab.page.reload()
    tab.look_at("M", "#last", "while paused")
    tab.look_at("A", "#prompt", "2 of 2")
    tab.look_at("SPEAK", "#last", "Resumed")
    tab.select("B", "B")
    assert "M" in [selection["choice"] for selection in tab.selections]


def test_a_hidden_tab_abandons_the_selection_and_recovers(tab):
    tab.start()
    # Headless Chromium never hides a tab, so the page is told that it did.
    tab.during_a_flash(SET_HIDDEN % "true")
    expect(tab.notices).to_contain_text("The selection was abandoned: the tab was hidden")
    tab.until(lambda: "abandoned: the tab was hidden" in [each.get("reason") for each in tab.selections])
    expect(tab.prompt).to_have_text("Waiting: the tab was hidden.")
    assert tab.marker_texts[-1] == "abandon the tab was hidden"
    assert tab.page.locator(".lit").count() == 0
    tab.page.evaluate(SET_HIDDEN % "false")
    tab.select("A", "A")
    expect(tab.notices).not_to_contain_text("abandoned")


def test_a_lost_socket_recovers_and_an_old_selection_never_types(tab):
    tab.start()
    tab.select("A", "A")
    old = next(selection for selection in tab.selections if selection["choice"])
    tab.during_a_flash("socket.close()")
    expect(tab.notices).to_contain_text("abandoned: the connection to the service was lost")
    tab.until(lambda: "abandon the page was cut off" in tab.marker_texts)
    tab.during_a_flash(f"socket.onmessage({{data: {json.dumps(json.dumps(old))}}})")
    tab.select("B", "AB")


def test_a_lost_stream_is_shown_and_picked_up_again(tab):
    tab.start()
    tab.during_a_flash("document.querySelector('#spell .plug').click()")
    expect(tab.notices).to_contain_text("The selection was abandoned: the EEG")
    expect(tab.prompt).to_contain_text("Waiting: the EEG")
    expect(tab.page.locator("#connection")).to_have_text("No EEG")
    tab.expect_text("")
    tab.press("Plug the amplifier in")
    tab.select("C", "C")
    expect(tab.page.locator("#connection")).to_have_text("EEG live")


def test_flashes_carry_the_time_of_the_frame_that_showed_them(tab):
    tab.page.evaluate(
        """() => {
          window.frameLog = [];
          const note = (time) => {
            frameLog.push([time / 1000, document.querySelectorAll(".lit").length]);
            requestAnimationFrame(note);
          };
          requestAnimationFrame(note);  // first in each frame, so it sees what the frame before drew
        }"""
    )
    tab.start()
    tab.until(lambda: len(tab.markers) > 8)
    tab.during_a_flash("for (const start = performance.now(); performance.now() - start < 80; );")
    tab.select("D", "D")
    expect(tab.page.locator("#spell .timing")).to_contain_text(
        re.compile(r"· [1-9]\d* of \d+ frames dropped")
    )
    frames = np.array(tab.page.evaluate("frameLog"))
    shown = frames[1:, 0][np.diff(frames[:, 1]) > 0]
    # Those of the first trial, after its `trial` and `prior`; another trial may have another offset.
    flashes = takewhile(lambda marker: marker["text"].startswith("flash"), tab.markers[2:])
    stamps = np.array([marker["time"] for marker in flashes])
    offsets = stamps - shown[: len(stamps)]
    assert np.ptp(offsets) < 1e-6
    before = tab.server.call("GET", "/v1/simulator")["time"]
    now = tab.page.evaluate("performance.now() / 1000") + offsets[0]
    assert before - 0.05 < now < tab.server.call("GET", "/v1/simulator")["time"] + 0.05


def test_a_custom_layout_types_its_symbols_as_text(tab):
    symbol = MARKUP.replace(" ", "/")  # a symbol has no spaces, and HTML takes a slash for one
    with tab.settings() as dialog:
        tab.field("Layout").select_option("custom")
        tab.field("One row a line").fill("Α Β Α")
        tab.press("Save")
        expect(dialog).to_contain_text("The key `Α` is on line 1 and again")
        layout = f"Α Β Γ Δ\nΕ Ζ Η Θ\nΙ {symbol} DEL PAUSE"
        file = {"name": "greek.txt", "mimeType": "text/plain", "buffer": layout.encode("utf-16")}
        tab.choose_file("Load a layout file", file)
        expect(tab.field("One row a line")).to_have_value(layout)
        tab.field("Pattern").select_option("checkerboard")
    expect(tab.key(symbol)).to_have_text(symbol)
    tab.start()
    tab.select("Γ", "Γ")
    tab.select(symbol, f"Γ {symbol} ")
    assert tab.page.locator("main img").count() == 0


def test_the_carer_needs_no_mouse_and_nothing_flashes_before_the_warning(tab):
    keyboard = tab.page.keyboard
    expect(tab.button("Start")).to_be_focused()
    keyboard.press("Enter")
    expect(tab.page.get_by_role("dialog")).to_contain_text("flashing light")
    keyboard.press("Enter")  # one Enter too many must not accept it
    expect(tab.page.get_by_role("dialog")).to_be_hidden()
    for key in ["Shift+Tab", "ArrowDown", "ArrowRight", "Enter", "ArrowRight", "Enter", "Enter", "Backspace"]:
        keyboard.press(key)
    tab.expect_text("HI")
    assert tab.markers == []
    tab.start()
    tab.during_a_flash("")
    keyboard.press("Escape")
    expect(tab.prompt).to_contain_text("Stopped")
    assert tab.page.locator(".lit").count() == 0


def test_own_words_are_suggested_and_the_text_is_copied_and_spoken(tab):
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    with tab.settings():
        tab.field("such as names").fill("Xiomara")
    tab.key("X").click()
    tab.page.get_by_role("button", name="XIOMARA").click()
    tab.press("Copy")
    expect(tab.notices).to_contain_text("copied")
    assert tab.page.evaluate("navigator.clipboard.readText()") == "XIOMARA "
    # Headless Chromium has no voices, so these stand in.
    tab.page.evaluate(
        """() => {
          window.voices = [{name: "remote", lang: "en-GB", localService: false}];
          window.SpeechSynthesisUtterance = function (text) { this.text = text; };
          speechSynthesis.getVoices = () => voices;
          speechSynthesis.speak = ({text, voice}) => (window.spoken = [text, voice.name]);
        }"""
    )
    tab.press("Speak")
    expect(tab.notices).to_contain_text("Nothing was spoken")
    tab.page.evaluate("voices.push({name: 'local', lang: 'en-GB', localService: true})")
    tab.key("SPEAK").click()
    assert tab.page.evaluate("spoken") == ["xiomara", "local"]


def test_a_second_tab_takes_over_and_the_first_stands_still(tab):
    tab.key("A").click()
    tab.start()
    tab.during_a_flash("")
    second = Tab(tab.page.context, tab.server)
    expect(tab.page.get_by_role("heading", name="open in another tab")).to_be_visible()
    expect(second.prompt).to_contain_text("Stopped")
    sent = len(tab.markers)
    second.key("B").click()
    second.expect_text("AB")
    assert tab.page.evaluate("socket.readyState >= WebSocket.CLOSING")
    assert len(tab.markers) == sent
    tab.press("Use it here")
    tab.expect_text("AB")
    expect(second.button("Use it here")).to_be_visible()
