// What survives a reload, and which tab may change it: the one that was opened last.

import { draftOf } from "../logic/text.js";

const PREFIX = "bcid.";
const thisTab = crypto.getRandomValues(new Uint32Array(2)).join("-");

export const DEFAULT_SETTINGS = {
  layout: "letters",
  customRows: null,
  pattern: "rows",
  look: "key",
  flashMs: 100,
  gapMs: 50,
  restSeconds: 3,
  rounds: 12,
  confidence: 0.95,
  language: "en",
  prior: true,
  alarm: true,
};

/** Sends `failed` when something could not be kept, and `displaced` when another tab takes over. */
export const storageEvents = new EventTarget();

function read(area, name) {
  try {
    return JSON.parse(window[area].getItem(PREFIX + name));
  } catch {
    return null; // blocked or damaged
  }
}

function write(area, name, value) {
  try {
    window[area].setItem(PREFIX + name, JSON.stringify(value));
    return true;
  } catch {
    storageEvents.dispatchEvent(new Event("failed"));
    return false;
  }
}

// Claimed before anything is read, so that the tab before this one can write no more.
const claimed = write("localStorage", "tab", thisTab);

export const inCharge = () => !claimed || (read("localStorage", "tab") ?? thisTab) === thisTab;

addEventListener("storage", () => inCharge() || storageEvents.dispatchEvent(new Event("displaced")));

function restore(area, defaults) {
  return Object.fromEntries(Object.entries(defaults).map(([name, value]) => [name, read(area, name) ?? value]));
}

export const saved = restore("localStorage", {
  view: "connect",
  task: "speller", // which of the two kinds of model the calibration views are about
  source: null, // the stream, and how it is read
  session: null,
  unclosed: null, // a trial or cue that the service has not yet been told the end of
  models: {}, // ids, by task
  calibrations: {}, // unfinished ones, by task
  cohortOf: {}, // by model, so that adding to a model keeps its cohort
  inspected: null, // the model on the result view
  draft: draftOf(""),
  pause: null,
  words: {},
  settings: {},
});
saved.settings = { ...DEFAULT_SETTINGS, ...saved.settings };

export function save(changes) {
  if (!inCharge()) return;
  Object.assign(saved, changes);
  for (const [name, value] of Object.entries(changes)) write("localStorage", name, value);
}

export function saveForTask(name, task, value) {
  save({ [name]: { ...saved[name], [task]: value } });
}

/** For this tab only, so that a new tab never starts to flash by itself. */
export const sitting = restore("sessionStorage", { token: null, warned: false, running: null });

export function saveSitting(changes) {
  Object.assign(sitting, changes);
  for (const [name, value] of Object.entries(changes)) write("sessionStorage", name, value);
}
