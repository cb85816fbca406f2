// Repeats a trial for as long as it is wanted. Whatever breaks one off is shown, waited out and retried,
// because the person at the screen cannot press anything.

import { link } from "../live/link.js";
import { inCharge, saveSitting, saved, sitting, storageEvents } from "../live/storage.js";
import { Interruption, sleep } from "../live/waiting.js";
import { sentence } from "./dom.js";
import { dismiss, notify } from "./notices.js";
import { soundAlarm } from "./sound.js";

const ALARM_SECONDS = 10;
const RETRY_SECONDS = 2;

let leaving = false;
const runners = [];

function obstacle() {
  if (!inCharge()) return { cause: "another tab took over" };
  if (leaving) return { cause: "the page was closed" };
  if (document.hidden) return { cause: "the tab was hidden" };
  if (document.querySelector("dialog[open]")) return { cause: "a window covers the screen", passing: true };
  return link.obstacle;
}

function check() {
  const found = obstacle();
  if (found) runners.forEach((runner) => runner.interrupt(found.cause, { quiet: found.passing }));
}

document.addEventListener("visibilitychange", check);
document.addEventListener("covered", check);
storageEvents.addEventListener("displaced", check);
link.on("change", check);
link.on("error", () => runners.forEach((runner) => runner.interrupt("the service refused a marker")));
addEventListener("pagehide", () => {
  leaving = true;
  check();
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !document.querySelector("dialog[open]")) runners.forEach((each) => each.stop());
});

export class Runner {
  #name;
  #hooks;
  #run = null;
  #attempt = null;
  #wakeLock = null;

  /**
   * `step(signal)` does one trial. `onWait(message)` says why none can begin, `onToggle()` follows
   * `running`, and `abandoned` begins the notice of an interruption.
   */
  constructor(name, hooks) {
    this.#name = name;
    this.#hooks = hooks;
    runners.push(this);
  }

  get running() {
    return this.#run !== null;
  }

  /** Whether it ran when this tab was reloaded. */
  get wasRunning() {
    return sitting.running === this.#name;
  }

  start() {
    if (this.#run) return;
    this.#run = new AbortController();
    saveSitting({ running: this.#name });
    this.#hooks.onToggle();
    this.#repeat(this.#run.signal).catch((error) => {
      if (!(error instanceof Interruption)) throw error;
    });
  }

  stop() {
    if (!this.#run) return;
    this.interrupt("it was stopped", { quiet: true });
    this.#run.abort(new Interruption("it was stopped"));
    this.#run = null;
    this.#wakeLock?.release();
    saveSitting({ running: null });
    dismiss("interrupted");
    this.#hooks.onToggle();
  }

  interrupt(cause, options) {
    this.#attempt?.abort(new Interruption(cause, options));
  }

  async #repeat(run) {
    let calmAt = performance.now();
    const alarmIfDue = () => {
      if (performance.now() - calmAt < 1000 * ALARM_SECONDS) return;
      calmAt = performance.now();
      if (saved.settings.alarm && inCharge()) soundAlarm();
    };
    while (!run.aborted) {
      const found = obstacle();
      if (found) {
        this.#hooks.onWait(`Waiting: ${found.cause}.`, found.passing);
        if (found.passing) calmAt = performance.now();
        alarmIfDue();
        await sleep(0.2, run);
        continue;
      }
      this.#keepScreenOn();
      this.#attempt = new AbortController();
      const { signal } = this.#attempt;
      try {
        await this.#hooks.step(signal);
        dismiss("interrupted");
        calmAt = performance.now();
      } catch (thrown) {
        const error = signal.aborted ? signal.reason : thrown;
        if (error.quiet || run.aborted) continue;
        const interrupted = error instanceof Interruption;
        const message = `${this.#hooks.abandoned}: ${error.message}. It starts again by itself.`;
        notify("interrupted", interrupted ? message : error.message, { tone: interrupted ? "warn" : "bad" });
        this.#hooks.onWait(interrupted ? sentence(error.message) : "Something went wrong. Trying again.");
        if (!signal.aborted) alarmIfDue();
        await sleep(interrupted ? 1 : RETRY_SECONDS, run);
      }
    }
  }

  /** Nobody touches the mouse here, so the screen would go to sleep. A hidden tab loses its lock. */
  async #keepScreenOn() {
    if (this.#wakeLock && !this.#wakeLock.released) return;
    this.#wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
    if (!this.running) this.#wakeLock?.release();
  }
}
