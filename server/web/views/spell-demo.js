// In the demo, what the simulated person looks at: the next key of a phrase, or the key under the mouse.

import { keysFor, keysWithRole } from "../logic/layout.js";
import { nextKeyTowards } from "../logic/text.js";
import { simulator } from "../live/simulator.js";
import { saved } from "../live/storage.js";
import { currentRows } from "../ui/board.js";
import { $ } from "../ui/dom.js";
import { action } from "../ui/notices.js";

export class SimulatedWriter {
  #goal = null;
  #pointed = null;
  #wanted = null;

  constructor(startSpelling) {
    $("phrase-form").onsubmit = action(async () => {
      const rows = currentRows();
      const hasSpaces = keysWithRole(rows, "space").length || keysWithRole(rows, "word").length;
      const phrase = $("phrase").value.trim().replace(/\s+/g, hasSpaces ? " " : "");
      if (!keysFor(phrase, rows).length) return this.forget();
      const { text } = saved.draft;
      this.#goal = `${text}${hasSpaces && /\S$/.test(text) ? " " : ""}${phrase}`;
      await startSpelling();
    });
  }

  forget() {
    this.#goal = this.#wanted = null;
    $("phrase").value = "";
  }

  pointAt(symbol) {
    if (symbol === this.#pointed) return;
    this.#pointed = symbol;
    if (this.#wanted === null) simulator.set({ attending: symbol });
  }

  lookAtNext(rows, offer) {
    const writing = this.#goal !== null && !saved.pause;
    this.#wanted = writing ? nextKeyTowards(this.#goal, saved.draft.text, rows, offer) : null;
    if (writing && this.#wanted === null) this.forget();
    return simulator.set({ attending: this.#wanted ?? this.#pointed });
  }
}
