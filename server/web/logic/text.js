// The text, and what each key does to it. A draft is never changed in place.

import { characters, foldCase, keyFor, keysWithRole, roleOf } from "./layout.js";

const EDITS_KEPT = 100;

/** `edits` lets Delete take back a whole selection: a wrong word costs one selection, like a wrong letter. */
export const draftOf = (text) => ({ text, edits: [] });

function edit({ text, edits }, symbol, added, removed = "") {
  return {
    text: text.slice(0, text.length - removed.length) + added,
    edits: [...edits, { symbol, added, removed }].slice(-EDITS_KEPT),
  };
}

function takeBack({ text, edits }) {
  const { added, removed } = edits.at(-1) ?? { added: characters(text).at(-1) ?? "", removed: "" };
  return { text: text.slice(0, text.length - added.length) + removed, edits: edits.slice(0, -1) };
}

/** The draft after a key. `offer` holds the suggestions that were on the keys, and the prefix they replace. */
export function press(draft, symbol, offer) {
  switch (roleOf(symbol)) {
    case "backspace":
      return takeBack(draft);
    case "space":
      return edit(draft, symbol, " ");
    case "word":
      return edit(draft, symbol, `${/\S$/.test(draft.text) ? " " : ""}${symbol} `);
    case "suggestion": {
      const word = offer?.completions[symbol];
      return word && draft.text.endsWith(offer.prefix) ? edit(draft, symbol, `${word} `, offer.prefix) : draft;
    }
    case "character": {
      // A mark goes before the space that came with a word.
      const afterWord = /\S $/.test(draft.edits.at(-1)?.added ?? "") && /^[.,?!:;]$/.test(symbol);
      return afterWord ? edit(draft, symbol, `${symbol} `, " ") : edit(draft, symbol, symbol);
    }
    default:
      return draft;
  }
}

export function lastSentence(text) {
  return text.trim().split(/(?<=[.?!。？！])\s+/u).at(-1);
}

/** The key that a careful writer would select next on the way to `goal`; null once it is written. */
export function nextKeyTowards(goal, text, rows, offer) {
  const [wanted, written] = [foldCase(goal), foldCase(text)];
  if (written.trimEnd() === wanted.trimEnd()) return null;
  if (!wanted.startsWith(written)) return keysWithRole(rows, "backspace")[0] ?? null;
  const [word] = wanted.slice(written.length - (offer?.prefix.length ?? 0)).split(/[\s.,?!]/);
  const offered = Object.entries(offer?.completions ?? {}).find(([, each]) => foldCase(each) === word);
  return offered?.[0] ?? keyFor(wanted.slice(written.length), rows)?.symbol ?? null;
}
