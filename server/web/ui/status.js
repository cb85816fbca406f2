// What is said on every view: the state of the connection, the service's warnings, and the timing.

import { frameMeter } from "../live/flasher.js";
import { link } from "../live/link.js";
import { simulator } from "../live/simulator.js";
import { save, saved, storageEvents } from "../live/storage.js";
import { $, sentence, setText } from "./dom.js";
import { dismiss, notify } from "./notices.js";

const MANY_DROPPED = 0.2; // of one selection's frames

let warnings = { session: null, keys: new Set() };
let framesBefore = { shown: 0, dropped: 0 };

function showConnection() {
  const { obstacle } = link;
  const broken = Boolean(saved.source && obstacle && !obstacle.passing);
  const waiting = saved.source ? "Connecting" : "Not connected";
  setText($("connection"), broken ? "No EEG" : obstacle ? waiting : "EEG live");
  $("connection").className = `badge ${broken ? "bad" : obstacle ? "" : "good"}`;
  if (broken) notify("link", `${sentence(obstacle.cause)} ${obstacle.advice}`, { tone: "bad", fixed: true });
  else dismiss("link");
  $("simulated").hidden = !(saved.source ? saved.source.simulated : simulator.state);
  for (const panel of document.querySelectorAll(".demo")) panel.hidden = !simulator.inUse;
  for (const plug of document.querySelectorAll(".plug")) {
    setText(plug, simulator.state?.streaming ? "Unplug the amplifier" : "Plug the amplifier in");
  }
}

export function showTiming() {
  const { shown, dropped, period } = frameMeter;
  const clock = link.clock ? ` · clock ±${(1000 * link.clock.error).toFixed(1)} ms` : "";
  const text = `${Math.round(1000 / period)} Hz · ${dropped} of ${shown + dropped} frames dropped${clock}`;
  for (const node of document.querySelectorAll(".timing")) setText(node, shown ? text : "");
  const [newlyShown, newlyDropped] = [shown - framesBefore.shown, dropped - framesBefore.dropped];
  framesBefore = { shown, dropped };
  if (newlyDropped > MANY_DROPPED * (newlyShown + newlyDropped)) {
    notify("frames", "The screen drops many frames, which slows spelling. Close other programs.", { seconds: 30 });
  }
}

export async function refreshSimulator() {
  await simulator.refresh();
  showConnection();
}

function showWarning({ code, message }) {
  // An electrode's warnings begin with its name, and the latest about it replaces the one before.
  const subject = code.startsWith("electrode") ? `electrode ${message.split(/[: ]/)[0]}` : code.split("_")[0];
  const mended = ["electrode_back", "recording_resumed"].includes(code);
  // A failed electrode or disk stays a problem until somebody has seen it.
  const lasting = !mended && /^electrode|^recording|unsaved|internal/.test(code);
  warnings.keys.add(`warning ${subject}`);
  notify(`warning ${subject}`, message, { tone: mended ? "good" : "warn", seconds: lasting ? null : 45 });
}

/** Another session may have other electrodes. */
function forgetOldWarnings({ id }) {
  if (id === warnings.session) return;
  warnings.keys.forEach((key) => dismiss(key));
  warnings = { session: id, keys: new Set() };
}

export function watchStatus() {
  link.on("change", showConnection);
  link.on("warning", showWarning);
  link.on("session", forgetOldWarnings);
  link.on("error", ({ message }) => notify("refused", message, { tone: "bad", seconds: 45 }));
  link.on("reopened", () => {
    notify("reopened", "The service had restarted. The amplifier is connected again.", { tone: "good", seconds: 20 });
    refreshSimulator();
  });
  storageEvents.addEventListener("failed", () => {
    notify("storage", "This browser cannot store the text, so a reload would lose it. Copy it often.", { tone: "bad" });
  });
  save({ view: saved.view }); // finds out now whether anything can be stored
  for (const plug of document.querySelectorAll(".plug")) {
    plug.onclick = () => simulator.set({ streaming: !simulator.state.streaming }).then(showConnection);
  }
  showConnection();
}
