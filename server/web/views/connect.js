// Step 1: the stream and its channels.

import { counted } from "../logic/figures.js";
import { api } from "../live/api.js";
import { link, looksAlike } from "../live/link.js";
import { simulator } from "../live/simulator.js";
import { saved } from "../live/storage.js";
import { sleep } from "../live/waiting.js";
import { $, element } from "../ui/dom.js";
import { action, button } from "../ui/notices.js";
import { defineView, go } from "../ui/router.js";

let streams = null;
let drawn = "";

const canBeEeg = (stream) => stream.rate > 0 && stream.format !== "string";
const sameList = (a, b) => JSON.stringify(a) === JSON.stringify(b);

function isConnected(stream) {
  const { source } = saved;
  if (!source || !link.session) return false;
  return stream.uid === source.stream.uid || (!source.hadTwin && !hasTwin(stream) && looksAlike(stream, source.stream));
}

const hasTwin = (stream) => streams.some((other) => other.uid !== stream.uid && looksAlike(other, stream));

async function connectTo(stream) {
  const simulated = stream.name === simulator.state?.stream;
  await link.open({ stream, simulated, hadTwin: hasTwin(stream), latency: 0 });
  showStreams();
  showChannels();
  $("channels-next").focus();
}

function streamRow(stream) {
  const repeated = streams.some((other) => other !== stream && other.name === stream.name);
  const facts = [
    stream.name === simulator.state?.stream ? "Simulated EEG" : stream.type,
    counted(stream.channel_count, "channel"),
    `${+stream.rate.toFixed(2)} Hz`,
    `on ${stream.hostname}`,
    repeated && `id ${stream.source_id} ${stream.uid.slice(0, 8)}`,
  ];
  const about = element(
    "div",
    {},
    element("strong", {}, stream.name),
    element("p", { className: "muted" }, facts.filter(Boolean).join(" · ")),
  );
  const control = isConnected(stream)
    ? element("span", { className: "badge good" }, "Connected")
    : button("Connect", () => connectTo(stream), saved.source ? "" : "primary");
  return element("li", { className: "row" }, about, control);
}

function showStreams() {
  if (!streams) return;
  // Drawing the same list again would take the keyboard's focus away.
  const state = JSON.stringify([streams, streams.map(isConnected)]);
  if (state === drawn) return;
  drawn = state;
  $("streams").replaceChildren(...streams.map(streamRow));
  $("streams-searching").hidden = true;
  $("streams-none").hidden = streams.length > 0;
}

function showChannels() {
  const { source } = saved;
  $("channels-card").hidden = !source;
  if (!source) return;
  const boxes = source.offered.map((name) => {
    const checked = source.channels?.includes(name) ?? true;
    return element("label", { className: "chip" }, element("input", { type: "checkbox", value: name, checked }), name);
  });
  $("channels").replaceChildren(...boxes);
  $("labels").value = source.labels?.join(", ") ?? "";
  $("labels").placeholder = source.offered.join(", ");
  $("latency").value = Math.round(1000 * source.latency);
  $("stream-notes").replaceChildren(...(link.session?.notes ?? []).map((note) => element("li", {}, note)));
}

$("channels-form").onsubmit = action(async () => {
  const { source } = saved;
  const channels = Array.from($("channels").querySelectorAll(":checked"), (box) => box.value);
  if (!channels.length) throw new Error("Tick at least one channel.");
  if (!sameList(channels, source.channels ?? source.offered)) await link.open({ ...source, channels });
  go("signal");
});

$("amplifier-form").onsubmit = action(async () => {
  const text = $("labels").value.trim();
  const names = text.split(/[,;]/.test(text) ? /\s*[,;]\s*/ : /\s+/).filter(Boolean);
  const labels = names.length ? names : undefined;
  const channels = sameList(labels, saved.source.labels) ? saved.source.channels : undefined;
  await link.open({ ...saved.source, labels, channels, latency: $("latency").valueAsNumber / 1000 });
  showChannels();
});

$("disconnect").onclick = action(async () => {
  await link.close();
  go("connect");
});

defineView("connect", async (signal) => {
  showChannels();
  showStreams();
  for (;;) {
    try {
      const found = (await api("GET", "/streams")).filter(canBeEeg);
      const isEeg = (stream) => stream.type.toLowerCase() === "eeg";
      streams = found.sort((a, b) => isEeg(b) - isEeg(a));
      showStreams();
      $("streams-problem").textContent = "";
    } catch (error) {
      $("streams-problem").textContent = error.message;
    }
    await sleep(1.5, signal);
  }
});
