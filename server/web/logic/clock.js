// Maps the browser's clock to the service's LSL clock, from round trips. All times are in seconds.

const PROBES_KEPT = 30;
const PROBES_NEEDED = 5;
const DRIFT = 0.005;

export class ClockMap {
  #probes = [];

  /** A probe left at `sent` and was back at `received`; in between, the service's clock read `remote`. */
  add(sent, remote, received) {
    const probe = { offset: remote - (sent + received) / 2, error: (received - sent) / 2 };
    // Two probes that cannot both be true mean that a clock jumped, as when a laptop sleeps.
    const agrees = (other) => Math.abs(other.offset - probe.offset) <= other.error + probe.error + DRIFT;
    this.#probes = this.#probes.every(agrees) ? [...this.#probes, probe].slice(-PROBES_KEPT) : [probe];
  }

  get ready() {
    return this.#probes.length >= PROBES_NEEDED;
  }

  /** The quickest round trip: `offset` is added to a browser time, and is off by at most `error`. */
  get best() {
    return this.#probes.reduce((best, probe) => (probe.error < best.error ? probe : best));
  }
}
