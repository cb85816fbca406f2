// The grid of keys.

import { LAYOUTS, characters, nameOf, roleOf } from "../logic/layout.js";
import { saved } from "../live/storage.js";
import { element, setText } from "./dom.js";

const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

export function currentRows() {
  const { layout, customRows } = saved.settings;
  return (layout === "custom" ? customRows : LAYOUTS[layout]) ?? LAYOUTS.letters;
}

export class Board {
  rows = [];
  #node;
  #keys = new Map();
  #lit = [];
  #onPress;

  /** With `onPress`, the carer can use the keys by mouse, or by arrows and Enter. */
  constructor(node, { onPress, onPoint } = {}) {
    this.#node = node;
    this.#onPress = onPress;
    node.onkeydown = (event) => this.#moveFocus(event);
    // On movement only: a dialog that closes leaves the mouse over a key that nobody meant.
    node.onpointermove = (event) => onPoint?.(event.target.closest(".key")?.dataset.symbol ?? null);
    node.onpointerleave = () => onPoint?.(null);
  }

  build(rows = currentRows()) {
    this.rows = rows;
    this.#keys.clear();
    this.#lit = [];
    rows.forEach((row, r) =>
      row.forEach((symbol, c) => {
        const key = element(this.#onPress ? "button" : "div", { className: `key ${roleOf(symbol)}` }, element("bdi"));
        if (this.#onPress) Object.assign(key, { tabIndex: r + c ? -1 : 0, onclick: () => this.#onPress(symbol) });
        key.dataset.symbol = symbol;
        key.style.gridArea = `${r + 1} / ${c + 1}`;
        this.#keys.set(symbol, key);
      }),
    );
    this.#node.dataset.look = saved.settings.look;
    this.#node.style.setProperty("--rows", rows.length);
    this.#node.style.setProperty("--columns", Math.max(...rows.map((row) => row.length)));
    this.#node.replaceChildren(...this.#keys.values());
    this.label();
  }

  /** `labels` maps symbols to what their keys say in place of their names. */
  label(labels = new Map()) {
    for (const [symbol, key] of this.#keys) {
      const unused = roleOf(symbol) === "suggestion" && !labels.has(symbol);
      const label = labels.get(symbol) ?? (unused ? "…" : nameOf(symbol));
      setText(key.firstChild, label);
      key.ariaLabel = unused ? "No suggestion" : null;
      key.style.setProperty("--length", characters(label).length);
    }
  }

  light(symbols) {
    for (const key of this.#lit) key.classList.remove("lit");
    this.#lit = symbols.map((symbol) => this.#keys.get(symbol)).filter(Boolean);
    for (const key of this.#lit) key.classList.add("lit");
  }

  /** Give a class to one key, or with null to none. */
  single(className, symbol) {
    for (const [each, key] of this.#keys) key.classList.toggle(className, each === symbol);
  }

  #moveFocus(event) {
    const from = event.target.dataset.symbol;
    if (!ARROWS[event.key] || from === undefined) return;
    event.preventDefault();
    const [down, across] = ARROWS[event.key];
    const r = this.rows.findIndex((row) => row.includes(from));
    const row = this.rows[r + down] ?? [];
    const key = this.#keys.get(row[Math.min(this.rows[r].indexOf(from) + across, row.length - 1)]);
    if (!key) return;
    event.target.tabIndex = -1;
    key.tabIndex = 0;
    key.focus();
  }
}
