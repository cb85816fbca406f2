// Word suggestions and the language prior for the next selection.

import { keysWithRole } from "../logic/layout.js";
import { api } from "./api.js";
import { saved } from "./storage.js";

const CONTEXT = 64; // characters; the service needs only the last word

/**
 * Resolves to `{prefix, completions, marker}`, or to null where nothing is wanted.
 * `last` has the `confidence` of the last selection if it typed, or the symbol that it `deleted`.
 */
export async function suggest(text, rows, last) {
  const { language, prior } = saved.settings;
  const suggestionKeys = keysWithRole(rows, "suggestion").sort();
  const knowsWords = language || Object.keys(saved.words).length;
  if (!knowsWords || !(prior || suggestionKeys.length)) return null;
  const request = {
    text: Array.from(text).slice(-CONTEXT).join(""),
    language: language || null,
    keys: rows.flat(),
    space: keysWithRole(rows, "space")[0],
    backspace: keysWithRole(rows, "backspace")[0],
    suggestion_keys: suggestionKeys,
    words: saved.words,
    ...last,
  };
  const offer = await api("POST", "/suggestions", request, 30);
  // The language knows nothing of keys such as YES and HELP, and would only hold them back.
  const mostlyLetters = 2 * keysWithRole(rows, "character").length >= rows.flat().length;
  return { ...offer, marker: prior && mostlyLetters ? offer.marker : null };
}
