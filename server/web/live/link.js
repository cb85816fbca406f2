// The page's one session: opened, rejoined after a reload, and opened again if the service restarts.

import { api, find } from "./api.js";
import { SessionSocket } from "./socket.js";
import { inCharge, save, saved } from "./storage.js";

const RETRY_MS = 1000;

const OBSTACLES = {
  none: { cause: "no amplifier is connected", advice: "Choose one under Connect." },
  joining: { cause: "the connection is being set up", advice: "One moment.", passing: true },
  socket: { cause: "the connection to the service was lost", advice: "Trying again. Check that bcid is running." },
  stalled: { cause: "the EEG has stopped coming", advice: "Check the amplifier, its battery and its program." },
  lost: { cause: "the EEG stream was lost", advice: "Check the amplifier, its battery and its program." },
};

export const looksAlike = (a, b) => ["name", "type", "source_id", "hostname"].every((key) => a[key] === b[key]);

/** A stream that was restarted has a new uid. Where it had a twin, only a person can tell which is which. */
async function findAgain({ stream, hadTwin, simulated }) {
  const [streams, simulator] = await Promise.all([api("GET", "/streams"), api("GET", "/simulator")]);
  const same = streams.find((each) => each.uid === stream.uid);
  const successors = streams.filter((each) =>
    simulated ? each.name === simulator?.stream : !hadTwin && looksAlike(each, stream),
  );
  if (same || successors.length === 1) return same ?? successors[0];
  throw new Error(`Waiting for “${stream.name}”. Start it, or choose a stream under Connect.`);
}

/** Sends the session's events by their type, `change` when `obstacle` may have changed, and `reopened`. */
class Link extends EventTarget {
  session = null;
  #socket = null;
  #trouble = null;
  #retry;
  #era = 0; // grows whenever work in flight becomes out of date

  /** Why nothing can be decoded now, or null. */
  get obstacle() {
    if (!saved.source) return OBSTACLES.none;
    if (!this.#socket?.clock.ready) return this.#trouble ?? OBSTACLES.joining;
    return OBSTACLES[this.session.state] ?? null;
  }

  get clock() {
    return this.#socket?.clock.ready ? this.#socket.clock.best : null;
  }

  on(type, listener, signal) {
    this.addEventListener(type, (event) => listener(event.detail), { signal });
  }

  /** Open a new session in place of the present one. If that fails, nothing changes. */
  async open(source) {
    const session = await this.#create(source);
    const old = saved.session;
    this.#adopt(session, source);
    // If this fails, the old session is gone already, or only goes on recording.
    if (old) await api("DELETE", `/sessions/${old}`).catch(() => {});
  }

  async close() {
    if (saved.session && (await find(`/sessions/${saved.session}`))) {
      await api("DELETE", `/sessions/${saved.session}`);
    }
    save({ source: null, session: null });
    this.session = null;
    this.leave();
  }

  /** Let go of the session, and leave it running. */
  leave() {
    this.#era += 1;
    clearTimeout(this.#retry);
    this.#socket?.close();
    this.#socket = null;
    this.#emit("change");
  }

  async rejoin() {
    if (!saved.source || !inCharge()) return;
    const era = this.#era;
    try {
      const running = saved.session && (await find(`/sessions/${saved.session}`));
      const session = running || (await this.#create(saved.source));
      if (era === this.#era) {
        this.#adopt(session, saved.source);
        if (!running) this.#emit("reopened");
      } else if (!running) await api("DELETE", `/sessions/${session.id}`);
    } catch (error) {
      if (era !== this.#era) return;
      this.#tryLater(error.status === 0 ? OBSTACLES.socket : { ...OBSTACLES.lost, advice: error.message });
    }
  }

  /** Set all of the decoding, so that nothing is left over from another view or another session. */
  async decodeWith(decoding) {
    const whole = { model: null, confidence: null, max_flashes: null, control: null, recentre: null, ...decoding };
    await api("PATCH", `/sessions/${this.session.id}`, whole, 20);
  }

  /** `time` is on the LSL clock; without it, the service takes the time of arrival. */
  mark(text, time) {
    this.#socket?.send({ type: "marker", text, time });
  }

  probe() {
    return this.#socket?.probe();
  }

  async #create(source) {
    const { labels, channels, latency } = source;
    const create = ({ name, uid }) => api("POST", "/sessions", { eeg: { name, uid, labels, channels, latency } });
    try {
      return await create(source.stream);
    } catch (error) {
      if (error.status !== 404) throw error;
      return create(await findAgain(source));
    }
  }

  #adopt(session, source) {
    this.leave();
    this.session = session;
    const offered = source.channels ? source.offered : session.channels;
    save({ session: session.id, source: { ...source, stream: session.eeg, offered } });
    // Selections that were missed are not asked for: their trials were abandoned, and must not type.
    this.#socket = new SessionSocket(
      session.id,
      (event) => this.#receive(event),
      () => this.#tryLater(OBSTACLES.socket),
    );
    this.#emit("change");
  }

  #tryLater(trouble) {
    this.#trouble = trouble;
    this.leave();
    this.#retry = setTimeout(() => this.rejoin(), RETRY_MS);
  }

  #receive(event) {
    if (event.type === "session") {
      this.session = event;
      const { unclosed } = saved;
      if (unclosed?.session === event.id) this.mark("abandon the page was cut off", unclosed.time);
      save({ unclosed: null });
    }
    if (event.type === "stream" && event.stream === "eeg") this.session.state = event.state;
    if (this.#socket.clock.ready) this.#trouble = null;
    if (["session", "stream", "clock"].includes(event.type)) this.#emit("change");
    this.#emit(event.type, event);
  }

  #emit(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }
}

export const link = new Link();
