// Step 2: live traces, and a verdict on each channel.

import { counted } from "../logic/figures.js";
import { api } from "../live/api.js";
import { link } from "../live/link.js";
import { saved } from "../live/storage.js";
import { sleep } from "../live/waiting.js";
import { $, element, setText } from "../ui/dom.js";
import { action } from "../ui/notices.js";
import { defineView } from "../ui/router.js";

const TRACE_SECONDS = 5;
const FULL_SCALE = 50; // microvolts; the same for all, so that a noisy channel looks noisy
const TONES = { good: "good", noisy: "warn", mains: "warn" };

let rows = new Map();
let goodChannels = [];

function makeRow(name) {
  const parts = {
    canvas: element("canvas", { ariaHidden: "true" }),
    size: element("span", { className: "muted size" }),
    verdict: element("span"),
    advice: element("p", { className: "advice" }),
  };
  return { ...parts, node: element("li", {}, element("strong", {}, name), ...Object.values(parts)) };
}

function drawTrace(canvas, trace, rate) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => size * devicePixelRatio);
  Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.strokeStyle = getComputedStyle(canvas).color;
  pen.lineWidth = 1.25 * devicePixelRatio;
  trace.forEach((value, index) => {
    const level = Math.max(-1, Math.min(1, value / FULL_SCALE));
    pen.lineTo(width * (1 - (trace.length - 1 - index) / (TRACE_SECONDS * rate)), (height / 2) * (1 - level));
  });
  pen.stroke();
}

function showChannels({ channels, trace_rate }) {
  if (channels.length !== rows.size || channels.some(({ name }) => !rows.has(name))) {
    rows = new Map(channels.map(({ name }) => [name, makeRow(name)]));
    $("traces").replaceChildren(...Array.from(rows.values(), (row) => row.node));
  }
  for (const { name, verdict, advice, microvolts, trace } of channels) {
    const row = rows.get(name);
    setText(row.verdict, verdict);
    row.verdict.className = `badge ${TONES[verdict] ?? "bad"}`;
    setText(row.size, `${Math.round(microvolts)} µV`);
    setText(row.advice, verdict === "good" ? "" : advice);
    drawTrace(row.canvas, trace, trace_rate);
  }
  goodChannels = channels.filter(({ verdict }) => verdict === "good").map(({ name }) => name);
  const poor = channels.length - goodChannels.length;
  const summary = poor
    ? `${poor} of ${counted(channels.length, "channel")} ${poor === 1 ? "needs" : "need"} attention.`
    : `Every channel is good.`;
  setText($("signal-summary"), summary);
  $("leave-out").hidden = !poor || !goodChannels.length;
}

/** Old verdicts must not pass for present ones. */
function showNothing(message) {
  rows = new Map();
  $("traces").replaceChildren();
  $("leave-out").hidden = true;
  setText($("signal-summary"), message);
}

$("leave-out").onclick = action(() => link.open({ ...saved.source, channels: goodChannels }));

defineView("signal", async (signal) => {
  showNothing("Listening…");
  for (;;) {
    try {
      const check = link.obstacle ? null : await api("GET", `/sessions/${link.session.id}/signal`, undefined, 5);
      if (check?.state === "live" && check.channels.length) showChannels(check);
      else showNothing(check || link.obstacle?.passing ? "Listening…" : "No EEG is coming.");
    } catch (error) {
      showNothing(error.message);
    }
    await sleep(0.25, signal);
  }
});
