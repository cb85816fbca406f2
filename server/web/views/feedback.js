// Step 5: live feedback on imagined movement.

import { percent } from "../logic/figures.js";
import { link } from "../live/link.js";
import { simulator } from "../live/simulator.js";
import { saved } from "../live/storage.js";
import { Interruption, sleep } from "../live/waiting.js";
import { $, element, sentence, setText } from "../ui/dom.js";
import { checkModel } from "../ui/model-in-use.js";
import { defineView } from "../ui/router.js";
import { Runner } from "../ui/runner.js";

const DRIFT_SECONDS = 120;
const COMMAND_SECONDS = 2;
const COMMANDS_KEPT = 6;
const SILENT_SECONDS = 8;

let bars = new Map();
let commands = [];
let commandTimer;

function say(message, tone = "") {
  setText($("feedback-prompt"), message);
  $("feedback-prompt").className = `prompt ${tone}`;
}

function makeBar(name) {
  const [fill, value] = [element("div", { className: "fill" }), element("span", { className: "muted" })];
  const track = element("div", { className: "track", role: "meter", ariaLabel: name }, fill);
  return { fill, value, track, node: element("div", { className: "bar" }, element("strong", {}, name), value, track) };
}

/** Two classes share one bar that grows from the middle; more get a bar each. */
function buildBars(classes) {
  const order = ["left", "right"].every((name) => classes.includes(name)) && classes.length === 2;
  bars = new Map((order ? ["left", "right"] : classes).map((name) => [name, makeBar(name)]));
  $("bars").className = classes.length === 2 ? "two" : "";
  $("bars").replaceChildren(...Array.from(bars.values(), (bar) => bar.node));
}

const lengthOf = (probability) => (bars.size === 2 ? Math.max(0, 2 * probability - 1) : probability);

function showControl({ probabilities, reason }) {
  const classes = Object.keys(probabilities);
  if (classes.length !== bars.size || classes.some((name) => !bars.has(name))) buildBars(classes);
  $("bars").style.setProperty("--threshold", lengthOf(Number($("threshold").value)));
  for (const [name, { fill, value, track }] of bars) {
    fill.style.scale = `${lengthOf(probabilities[name])} 1`;
    track.ariaValueNow = Math.round(100 * probabilities[name]);
    setText(value, percent(probabilities[name]));
  }
  say(reason ? sentence(reason) : "Imagine a movement, and hold the bar past the line.", reason ? "warn" : "");
}

/** A bar that stood still would look like a steady signal. */
function emptyBars() {
  for (const { fill, value, track } of bars.values()) {
    fill.style.scale = "0 1";
    track.ariaValueNow = 0;
    setText(value, "");
  }
}

function showCommand({ choice }) {
  commands = [...commands, choice].slice(-COMMANDS_KEPT);
  $("command").textContent = choice;
  $("commands").textContent = `Commands: ${commands.join(", ")}`;
  clearTimeout(commandTimer);
  commandTimer = setTimeout(() => ($("command").textContent = ""), 1000 * COMMAND_SECONDS);
}

let following = null; // the listeners of the decoding that is set up

async function step(signal) {
  try {
    if (!following) {
      const control = { threshold: Number($("threshold").value) };
      await link.decodeWith({ model: saved.models.cue, control, recentre: $("drift").checked ? DRIFT_SECONDS : null });
      signal.throwIfAborted();
      following = { listening: new AbortController(), heardAt: performance.now() };
      const onControl = (event) => {
        following.heardAt = performance.now();
        showControl(event);
      };
      link.on("control", onControl, following.listening.signal);
      link.on("command", showCommand, following.listening.signal);
    }
    await sleep(1, signal);
    if (performance.now() - following.heardAt > 1000 * SILENT_SECONDS) {
      throw new Interruption("the service sends no feedback");
    }
  } catch (error) {
    following?.listening.abort();
    following = null;
    emptyBars();
    throw error;
  }
}

function showRunning() {
  $("feedback-toggle").textContent = runner.running ? "Stop" : "Start";
  $("feedback-toggle").classList.toggle("primary", !runner.running);
  say(runner.running ? "Listening…" : "Stopped. Press Start for live feedback.");
}

const runner = new Runner("feedback", {
  step,
  abandoned: "The feedback was interrupted",
  onWait: (message, passing) => say(message, passing ? "" : "bad"),
  onToggle: showRunning,
});

$("feedback-toggle").onclick = () => (runner.running ? runner.stop() : runner.start());
$("threshold").onchange = $("drift").onchange = () => runner.interrupt("a setting changed", { quiet: true });
$("imagining").onchange = (event) => simulator.set({ imagining: event.target.value || null });

defineView("feedback", async (signal) => {
  signal.addEventListener("abort", () => {
    runner.stop();
    simulator.set({ imagining: null });
  });
  $("imagining").querySelector("[value='']").checked = true;
  simulator.set({ imagining: null });
  runner.start();
  await checkModel("cue", $("feedback-model"), signal);
});
