// The calibration itself: copy spelling, or cued movements.

import { duration } from "../logic/figures.js";
import { nameOf } from "../logic/layout.js";
import { flashSequence } from "../logic/patterns.js";
import { countTrial, hasEnough } from "../live/calibration.js";
import { link } from "../live/link.js";
import { simulator } from "../live/simulator.js";
import { saved } from "../live/storage.js";
import { CUE_SECONDS, runCue, runSelection } from "../live/trials.js";
import { sleep } from "../live/waiting.js";
import { Board, currentRows } from "../ui/board.js";
import { acceptsFlashing } from "../ui/dialogs.js";
import { $, element, setText } from "../ui/dom.js";
import { action } from "../ui/notices.js";
import { defineView, go } from "../ui/router.js";
import { Runner } from "../ui/runner.js";
import { showTiming } from "../ui/status.js";

const CUES = new Map([
  ["left", ["←", "Imagine moving your left hand"]],
  ["right", ["→", "Imagine moving your right hand"]],
  ["feet", ["↓", "Imagine moving your feet"]],
  ["rest", ["○", "Imagine nothing"]],
]);
const CUE_REST_SECONDS = 2; // and up to a second more, so that the next cue cannot be foreseen
const TARGETS_IN_SIGHT = 12;

const board = new Board($("copy-board"));
const current = () => saved.calibrations[saved.task];

export function secondsNeeded(task, count, rounds) {
  if (task === "cue") return count * (CUE_SECONDS + CUE_REST_SECONDS + 0.5);
  const { pattern, flashMs, gapMs, restSeconds } = saved.settings;
  return count * (restSeconds + (flashSequence(currentRows(), pattern, rounds).length * (flashMs + gapMs)) / 1000);
}

function say(message, tone = "") {
  setText($("copy-prompt"), message);
  $("copy-prompt").className = `prompt ${tone}`;
}

function showProgress() {
  const { targets, done, rounds } = current();
  Object.assign($("copy-progress"), { max: targets.length, value: done });
  const left = duration(secondsNeeded(saved.task, targets.length - done, rounds));
  $("copy-count").textContent = `${done} of ${targets.length} done\nAbout ${left} left`;
  $("copy-finish").hidden = !hasEnough(saved.task);
  const first = done - (done % TARGETS_IN_SIGHT);
  const marks = targets.slice(first, first + TARGETS_IN_SIGHT).map((symbol, index) => {
    const className = first + index < done ? "done" : first + index === done ? "now" : "";
    return element("bdi", { className }, nameOf(symbol) === "Space" ? "␣" : nameOf(symbol));
  });
  $("copy-targets").replaceChildren(...marks);
}

function showRest() {
  board.single("target", null);
  board.single("announced", null);
  $("cue").textContent = "+";
  $("cue").className = "";
}

async function copyKey(target, rounds, signal) {
  if (!board.rows.flat().includes(target)) {
    runner.stop();
    say(`This layout has no key “${target}”. Change it back, or calibrate anew.`, "bad");
    signal.throwIfAborted();
  }
  board.single("target", target);
  board.single("announced", target);
  say(`Look at ${nameOf(target)} and count its flashes.`);
  await sleep(saved.settings.restSeconds, signal);
  board.single("announced", null);
  await runSelection({ board, rounds, target }, signal);
  showTiming();
}

async function cueMovement(movement, signal) {
  const [sign, instruction] = CUES.get(movement) ?? [movement, `Imagine: ${movement}`];
  say("Rest, and look at the cross.");
  await sleep(CUE_REST_SECONDS + Math.random(), signal);
  const show = () => {
    Object.assign($("cue"), { textContent: sign, className: "shown" });
    say(instruction);
  };
  await runCue(movement, show, signal);
}

async function step(signal) {
  const { task } = saved;
  const { targets, done, rounds } = current();
  if (done < targets.length) {
    await link.decodeWith({});
    signal.throwIfAborted();
    try {
      await (task === "cue" ? cueMovement(targets[done], signal) : copyKey(targets[done], rounds, signal));
    } finally {
      showRest();
    }
    countTrial(task);
    showProgress();
  }
  if (current().done >= targets.length) go("training");
}

function showRunning() {
  const begun = current()?.done > 0;
  $("copy-toggle").textContent = runner.running ? "Take a break" : begun ? "Continue" : "Start";
  $("copy-toggle").classList.toggle("primary", !runner.running);
  const task =
    saved.task === "cue"
      ? "At each arrow, imagine that movement until it goes."
      : "Look at each marked key, and silently count its flashes.";
  say(runner.running ? "Get ready." : begun ? "On a break. What is done is kept." : task);
}

const runner = new Runner("calibrating", {
  step,
  abandoned: "The trial was abandoned",
  onWait: (message, passing) => say(message, passing ? "" : "bad"),
  onToggle: showRunning,
});

$("copy-toggle").onclick = action(async () => {
  if (runner.running) runner.stop();
  else if (saved.task === "cue" || (await acceptsFlashing())) runner.start();
});

defineView("calibrating", (signal) => {
  signal.addEventListener("abort", () => runner.stop());
  simulator.set({ attending: null, imagining: null });
  board.build();
  showRest();
  showProgress();
  showRunning();
  $("copy-toggle").focus();
  if (runner.wasRunning) runner.start();
});
