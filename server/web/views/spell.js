// Step 4: spelling.

import { percent } from "../logic/figures.js";
import { nameOf, roleOf } from "../logic/layout.js";
import { PAUSED, RESUME_CONFIDENCE, pauseAfter, resumeKeys } from "../logic/pause.js";
import { draftOf, lastSentence, press } from "../logic/text.js";
import { suggest } from "../live/language.js";
import { link } from "../live/link.js";
import { save, saved } from "../live/storage.js";
import { runSelection } from "../live/trials.js";
import { sleep, unlessAborted } from "../live/waiting.js";
import { Board } from "../ui/board.js";
import { acceptsFlashing, ask, confirmThat } from "../ui/dialogs.js";
import { $, setText } from "../ui/dom.js";
import { checkModel } from "../ui/model-in-use.js";
import { action, dismiss, notify } from "../ui/notices.js";
import { defineView } from "../ui/router.js";
import { Runner } from "../ui/runner.js";
import { speak } from "../ui/sound.js";
import { showTiming } from "../ui/status.js";
import { SimulatedWriter } from "./spell-demo.js";

const FEEDBACK_SHARE = 0.3; // of the rest between selections, in which the chosen key is marked
const MISSES_BEFORE_ADVICE = 3;

const writer = new SimulatedWriter(() => start());
const board = new Board($("board"), { onPress: pressByHand, onPoint: (symbol) => writer.pointAt(symbol) });

let offer = null; // the suggestions on the keys
let last = {}; // what the last selection did, for the prior
let misses = 0;

function say(message, tone = "") {
  setText($("prompt"), message);
  $("prompt").className = `prompt ${tone}`;
}

function showPrompt() {
  if (!runner.running) return say("Stopped. Press Start to spell.");
  if (!saved.pause) return say("Look at a key and count its flashes.");
  const [count, { reached }] = [resumeKeys(board.rows).length, saved.pause];
  say(`Paused. To resume, select the marked key (${reached + 1} of ${count}).`, "warn");
}

function showText() {
  setText($("text"), saved.draft.text);
  $("text-box").scrollTop = $("text-box").scrollHeight;
}

function showKeys() {
  const resumeKey = saved.pause ? resumeKeys(board.rows)[saved.pause.reached] : null;
  board.label(new Map(saved.pause ? [[resumeKey, "Resume"]] : Object.entries(offer?.completions ?? {})));
  board.single("target", resumeKey);
  board.single("chosen", null);
  $("board").classList.toggle("paused", Boolean(saved.pause));
  $("spell-pause").textContent = saved.pause ? "Resume" : "Pause";
}

/** Suggestions are a help, and spelling goes on without them. */
async function fetchOffer() {
  try {
    const fetched = await suggest(saved.draft.text, board.rows, last);
    dismiss("suggestions");
    return fetched;
  } catch (error) {
    if (error.status) notify("suggestions", `No word suggestions. ${error.message}`);
    return null;
  }
}

async function refreshWhileStopped() {
  const { draft } = saved;
  const fetched = await fetchOffer();
  if (runner.running || draft !== saved.draft) return;
  offer = fetched;
  showKeys();
}

/** Do what a key stands for. Returns what happened, in words. */
function perform(symbol, confidence) {
  const role = roleOf(symbol);
  const before = saved.draft;
  const draft = press(before, symbol, offer);
  const label = (role === "suggestion" && offer?.completions[symbol]) || nameOf(symbol);
  if (role === "pause") save({ pause: PAUSED });
  if (role === "speak") speak(lastSentence(before.text), saved.settings.language);
  if (draft === before) return role === "suggestion" ? "Selected a key with no word" : `Selected ${label}`;
  save({ draft });
  last = role === "backspace" ? { deleted: before.edits.at(-1)?.symbol } : { confidence };
  offer = null;
  showText();
  return `Selected ${label}`;
}

function take(selection) {
  const { choice, confidence, reason } = selection;
  if (saved.pause) {
    save({ pause: pauseAfter(saved.pause, selection, board.rows) });
    setText($("last"), saved.pause ? "Nothing is typed while paused." : "Resumed.");
    return;
  }
  misses = choice === null ? misses + 1 : 0;
  if (choice === null || !board.rows.flat().includes(choice)) {
    setText($("last"), `Nothing typed: ${reason?.replace(/^abandoned: /, "") ?? "no such key"}.`);
  } else {
    const sureness = percent(Math.min(confidence, 0.99)); // never rounded up to a certainty
    setText($("last"), `${perform(choice, confidence)} · ${sureness} sure`);
    board.single("chosen", choice);
  }
  if (misses < MISSES_BEFORE_ADVICE) return dismiss("misses");
  notify("misses", `Nothing typed ${misses} times in a row. If you are trying, have the signal checked.`);
}

async function step(signal) {
  const { confidence, rounds, restSeconds } = saved.settings;
  const needed = saved.pause ? Math.max(confidence, RESUME_CONFIDENCE) : confidence;
  const [fetched] = await unlessAborted(
    signal,
    Promise.all([
      saved.pause ? null : fetchOffer(),
      link.decodeWith({ model: saved.models.speller, confidence: needed }),
      sleep(FEEDBACK_SHARE * restSeconds, signal),
    ]),
  );
  // From here to the answer, the keys keep their words: what is typed is what was seen.
  offer = fetched;
  showKeys();
  showPrompt();
  await unlessAborted(signal, writer.lookAtNext(board.rows, offer));
  await sleep((1 - FEEDBACK_SHARE) * restSeconds, signal);
  const selection = await runSelection({ board, rounds, priorMarker: offer?.marker }, signal);
  signal.throwIfAborted();
  take(selection);
  showTiming();
}

function showRunning() {
  $("spell-toggle").textContent = runner.running ? "Stop" : "Start";
  $("spell-toggle").classList.toggle("primary", !runner.running);
  misses = 0;
  dismiss("misses");
  showKeys();
  showPrompt();
  if (!runner.running) refreshWhileStopped();
}

const runner = new Runner("spell", {
  step,
  abandoned: "The selection was abandoned",
  onWait(message, passing) {
    say(message, passing ? "" : "bad");
    showKeys();
  },
  onToggle: showRunning,
});

async function start() {
  if (await acceptsFlashing()) runner.start();
}

/** The selection under way began from another text, so it must not finish. */
function changedByHand() {
  runner.interrupt("the carer changed the text", { quiet: true });
  offer = null;
  showText();
  showKeys();
  showPrompt();
  if (!runner.running) refreshWhileStopped();
}

function togglePause() {
  save({ pause: saved.pause ? null : PAUSED });
  changedByHand();
}

function pressByHand(symbol) {
  const resumes = saved.pause && (roleOf(symbol) === "pause" || symbol === resumeKeys(board.rows)[saved.pause.reached]);
  if (resumes) return togglePause();
  perform(symbol);
  changedByHand();
}

function replaceText(text) {
  save({ draft: draftOf(text) });
  last = {};
  writer.forget();
  changedByHand();
}

async function copyText() {
  try {
    await navigator.clipboard.writeText(saved.draft.text);
  } catch {
    // There is no clipboard API over plain HTTP from another computer.
    getSelection().selectAllChildren($("text"));
    if (!document.execCommand("copy")) throw new Error("The browser would not copy. Press Ctrl+C.");
  }
  notify("copied", "The text is copied.", { tone: "good", seconds: 4 });
}

$("spell-toggle").onclick = action(() => (runner.running ? runner.stop() : start()));
$("spell-pause").onclick = togglePause;
$("spell-speak").onclick = () => speak(saved.draft.text, saved.settings.language);
$("spell-copy").onclick = action(copyText);
$("spell-delete").onclick = () => pressByHand("DEL");
$("spell-edit").onclick = action(async () => {
  $("edit-text").value = saved.draft.text;
  if ((await ask($("edit-dialog"))) === "yes") replaceText($("edit-text").value);
});
$("spell-clear").onclick = action(async () => {
  if (await confirmThat("Clear all the text?", "It cannot be brought back.", "Clear it")) replaceText("");
});

defineView("spell", async (signal) => {
  const onKey = (event) => {
    if (event.key === "Backspace" && !event.target.closest("input, dialog")) pressByHand("DEL");
  };
  addEventListener("keydown", onKey, { signal });
  signal.addEventListener("abort", () => runner.stop());
  board.build();
  if (saved.pause) save({ pause: PAUSED });
  offer = null;
  showText();
  showRunning();
  $("spell-toggle").focus();
  if (runner.wasRunning) runner.start();
  await checkModel("speller", $("spell-model"), signal);
});
