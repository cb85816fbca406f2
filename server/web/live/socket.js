// One WebSocket to a session. Its clock probes double as a heartbeat.

import { ClockMap } from "../logic/clock.js";
import { socketAddress } from "./api.js";

const PROBE_MS = 1000;
// Counted in beats and not in time, because a hidden tab's timers are slow.
const SILENT_BEATS = 5;

const now = () => performance.now() / 1000;

export class SessionSocket {
  clock = new ClockMap();
  #socket;
  #heartbeat;
  #silentBeats = 0;

  /** `onLost` is called once, unless `close` comes first. */
  constructor(session, onEvent, onLost) {
    const lose = () => {
      this.close();
      onLost();
    };
    this.#socket = new WebSocket(socketAddress(session));
    this.#socket.onopen = () => this.probe();
    this.#socket.onclose = lose;
    this.#socket.onmessage = ({ data }) => {
      const received = now();
      const event = JSON.parse(data);
      this.#silentBeats = 0;
      if (event.type === "clock") {
        this.clock.add(event.id, event.time, received);
        if (!this.clock.ready) this.probe();
      }
      onEvent(event);
    };
    this.#heartbeat = setInterval(() => (++this.#silentBeats > SILENT_BEATS ? lose() : this.probe()), PROBE_MS);
  }

  /** Returns the probe's id, which is the time at which it left. */
  probe() {
    const id = now();
    this.send({ type: "clock", id });
    return id;
  }

  send(message) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  close() {
    clearInterval(this.#heartbeat);
    this.#socket.onopen = this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
  }
}
