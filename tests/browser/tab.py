"""The page, as a user and a carer handle it."""

import json
import re
from contextlib import contextmanager

from playwright.sync_api import expect

from support.service import PATIENCE

TOKEN = "a-secret-for-tests"
MARKUP = "<img src=x onerror=alert(1)>"

# Gives the tests a hold on the page's socket, and changes nothing about it.
_KEEP_SOCKET = """
window.WebSocket = class extends WebSocket {
  constructor(address) { super(address); window.socket = this; }
};
"""
# In the page, so that the person looks away at once, however slow the test's process is.
_LOOK_AWAY_WHEN = """([selector, pattern]) => {
  const observer = new MutationObserver(() => {
    if (!new RegExp(pattern).test(document.querySelector(selector).textContent)) return;
    observer.disconnect();
    document.getElementById("board").dispatchEvent(new PointerEvent("pointerleave"));
  });
  observer.observe(document.querySelector(selector), { childList: true });
}"""


@contextmanager
def open_context(chromium, server, state=None):
    """A browser in which a script error, an alert, or a request to another host fails the test."""
    context = chromium.new_context(storage_state=state, viewport={"width": 1280, "height": 800})
    context.set_default_timeout(1000 * PATIENCE)
    context.add_init_script(_KEEP_SOCKET)
    faults, addresses = [], []
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    context.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    context.on("request", lambda request: addresses.append(request.url))
    context.on("page", lambda page: page.on("websocket", lambda socket: addresses.append(socket.url)))
    try:
        yield context
    finally:
        context.close()
    assert faults == []
    own = re.compile(rf"(blob:)?(http|ws)://127\.0\.0\.1:{server.port}/|data:")
    assert addresses
    assert [address for address in addresses if not own.match(address)] == []


class Tab:
    def __init__(self, context, server, token=TOKEN):
        self.server, self.page = server, context.new_page()
        self.markers, self.selections = [], []
        self.page.on("websocket", self._listen)
        self.page.goto(f"{server.url}/#token={token}" if token else server.url)
        self.notices, self.prompt = self.page.locator("#notices"), self.page.locator("#prompt")

    def _listen(self, socket):
        def keep(kind, kept):
            return lambda frame: (message := json.loads(frame))["type"] == kind and kept.append(message)

        socket.on("framesent", keep("marker", self.markers))
        socket.on("framereceived", keep("selection", self.selections))

    @property
    def marker_texts(self):
        return [marker["text"] for marker in self.markers]

    def button(self, name):
        """One of the page's controls, as opposed to a key of the same name. Steps have a number in front."""
        named = self.page.get_by_role("button", name=re.compile(rf"^\d? ?{re.escape(name)}$"))
        return named.and_(self.page.locator(":not(.key)"))

    def press(self, name):
        self.button(name).click()

    def field(self, label):
        return self.page.get_by_label(label).filter(visible=True)

    def choose_file(self, button, file):
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files(file)

    def connect(self, name=None):
        name = name or self.server.call("GET", "/v1/simulator")["stream"]
        self.page.locator("#streams li", has_text=name).get_by_role("button").click()
        expect(self.page.locator("#connection")).to_have_text("EEG live")

    @contextmanager
    def settings(self):
        self.press("Settings")
        yield self.page.locator("#settings-dialog")
        self.press("Save")
        expect(self.page.locator("#settings-dialog")).to_be_hidden()

    def hurry(self):
        with self.settings():
            self.field("Flash (ms)").fill("70")
            self.field("Gap (ms)").fill("50")
            self.field("Rest (s)").fill("1")
            self.field("Confidence").select_option("0.99")

    def start(self):
        self.press("Start")
        self.press("Start flashing")
        self.page.mouse.move(0, 0)  # off the keys, or the simulated person would select one

    def key(self, symbol):
        return self.page.locator(f"#board [data-symbol={json.dumps(symbol, ensure_ascii=False)}]")

    def expect_text(self, text):
        expect(self.page.locator("#text")).to_have_text(re.compile(f"^{re.escape(text)}$"))

    def look_at(self, symbol, selector, pattern):
        """The simulated person attends to a key until an element's text matches."""
        self.page.evaluate(_LOOK_AWAY_WHEN, [selector, pattern])
        self.key(symbol).hover()
        expect(self.page.locator(selector)).to_have_text(re.compile(pattern))
        self.page.mouse.move(0, 0)

    def select(self, symbol, text):
        """By brain; the whole text is then `text`."""
        self.look_at(symbol, "#text", f"^{re.escape(text)}$")

    def during_a_flash(self, script):
        """Run a script in the page, in the middle of a selection."""
        self.page.evaluate(
            f"""async () => {{
              while (!document.querySelector(".lit")) await new Promise(requestAnimationFrame);
              {script}
            }}"""
        )

    def until(self, condition):
        """Playwright delivers events only while it is being called."""
        for _ in range(20 * PATIENCE):
            if condition():
                return
            self.page.wait_for_timeout(50)
        raise AssertionError("gave up waiting")
