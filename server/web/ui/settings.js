// The settings dialog. Nothing changes until all of it is valid and saved.

import { keysWithRole } from "../logic/layout.js";
import { api } from "../live/api.js";
import { DEFAULT_SETTINGS, save, saved } from "../live/storage.js";
import { currentRows } from "./board.js";
import { ask } from "./dialogs.js";
import { $, element } from "./dom.js";
import { action, dismiss, notify, onFileChosen } from "./notices.js";

const MOST_KEYS = 144; // beyond this, keys are too small to tell apart
const form = $("settings-form");
const fields = form.elements;

const rowsAsText = (rows) => rows.map((row) => row.join(" ")).join("\n");
const wordsAsText = (words) => Object.keys(words).join("\n");

// Text that was not edited is not parsed again: a file's counts, and keys such as a comma, stay exact.
let loaded = { rows: [], words: {} };

function showProblem(error) {
  $("settings-problem").textContent = error?.message ?? "";
}

function load(changes) {
  loaded = { ...loaded, ...changes };
  if (changes.rows) fields.customText.value = rowsAsText(changes.rows);
  if (changes.words) fields.wordText.value = wordsAsText(changes.words);
  showProblem(null);
}

function fill(settings) {
  for (const [name, value] of Object.entries(settings)) {
    if (fields[name]) fields[name][typeof value === "boolean" ? "checked" : "value"] = value;
  }
  $("custom-layout").hidden = settings.layout !== "custom";
}

async function parseWords(content) {
  const { words, left_out } = await api("POST", "/word-lists/parse", content);
  if (left_out) notify("words", `${left_out} words were left out: too long, or too many.`, { seconds: 30 });
  return words;
}

const parseLayout = async (content) => (await api("POST", "/layouts/parse", content)).rows;

async function readRows() {
  const text = fields.customText.value;
  const rows = text === rowsAsText(loaded.rows) ? loaded.rows : await parseLayout(new Blob([text]));
  const count = rows.flat().length;
  if (count > MOST_KEYS) throw new Error(`The layout has ${count} keys, and the screen has room for ${MOST_KEYS}.`);
  return rows;
}

async function readWords() {
  const text = fields.wordText.value;
  if (text === wordsAsText(loaded.words)) return loaded.words;
  return text.trim() ? parseWords(new Blob([text])) : {};
}

async function submit() {
  const settings = { ...saved.settings };
  for (const [name, usual] of Object.entries(DEFAULT_SETTINGS)) {
    if (!fields[name]) continue;
    const { checked, value } = fields[name];
    settings[name] = { boolean: checked, number: Number(value), string: value }[typeof usual];
  }
  if (settings.layout === "custom") settings.customRows = await readRows();
  const words = await readWords();
  const changedLook = ["flashMs", "gapMs", "look"].some((name) => settings[name] !== saved.settings[name]);
  save({ settings, words });
  if (changedLook && saved.models.speller) {
    notify("look", "The flashes have changed. If spelling gets worse, calibrate again.", { seconds: 20 });
  }
  const lacking = ["backspace", "pause"].filter((role) => !keysWithRole(currentRows(), role).length);
  const lacks = lacking.map((role) => (role === "pause" ? "PAUSE" : "DEL")).join(" or ");
  if (lacks) notify("layout", `This layout has no ${lacks} key, so that needs the carer.`, { seconds: 20 });
  else dismiss("layout");
  $("settings-dialog").close("saved");
}

async function listLanguages() {
  const names = new Intl.DisplayNames(["en"], { type: "language" });
  const { languages } = await api("GET", "/languages");
  const options = languages.map((code) => element("option", { value: code }, names.of(code)));
  options.sort((a, b) => a.text.localeCompare(b.text));
  fields.language.replaceChildren(element("option", { value: "" }, "None: only my own words"), ...options);
}

/** Resolves to whether the settings were saved. */
export async function editSettings() {
  if (!fields.language.length) await listLanguages();
  fill(saved.settings);
  load({ rows: saved.settings.customRows ?? currentRows(), words: saved.words });
  return (await ask($("settings-dialog"))) === "saved";
}

form.onsubmit = action(submit, showProblem);
fields.layout.onchange = () => ($("custom-layout").hidden = fields.layout.value !== "custom");
$("settings-cancel").onclick = () => $("settings-dialog").close();
$("settings-reset").onclick = () => fill(DEFAULT_SETTINGS);
onFileChosen($("layout-file"), async (file) => load({ rows: await parseLayout(file) }), showProblem);
onFileChosen($("words-file"), async (file) => load({ words: await parseWords(file) }), showProblem);
