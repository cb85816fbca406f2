// The simulated person of `bcid demo`.

import { api } from "./api.js";
import { saved } from "./storage.js";

let queue = Promise.resolve();
let latest = {};

export const simulator = {
  state: null,

  async refresh() {
    this.state = await api("GET", "/simulator");
    latest = {};
  },

  /** Whether the page is connected to the simulated person; the demo sees real streams too. */
  get inUse() {
    return Boolean(this.state && saved.source?.simulated);
  },

  /** In order, so that the last key pointed at is the one attended to. */
  set(changes) {
    if (!this.inUse) return queue;
    const wanted = (latest = { ...latest, ...changes });
    queue = queue.then(async () => {
      if (wanted !== latest) return; // a later call carries these changes too
      latest = {};
      // A service that is away is reported by the link.
      this.state = await api("PATCH", "/simulator", wanted, 10).catch(() => this.state);
    });
    return queue;
  },
};
