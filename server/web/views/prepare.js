// Step 3, and the start of step 5: choose how to come by a model.

import { counted, duration, figuresOf, titleOf } from "../logic/figures.js";
import { keysFor, roleOf } from "../logic/layout.js";
import { evenDraw } from "../logic/patterns.js";
import { api } from "../live/api.js";
import { FEWEST_CUES, beginCalibration, extendCalibration, hasEnough, stillRecorded } from "../live/calibration.js";
import { link } from "../live/link.js";
import { simulator } from "../live/simulator.js";
import { save, saveForTask, saved } from "../live/storage.js";
import { currentRows } from "../ui/board.js";
import { confirmThat } from "../ui/dialogs.js";
import { $, dateOf, element, sentence } from "../ui/dom.js";
import { action, button, onFileChosen } from "../ui/notices.js";
import { defineView, go } from "../ui/router.js";
import { secondsNeeded } from "./calibrating.js";

const RANDOM_KEYS = 10;
const form = $("plan-form");
const fields = form.elements;

let basis = null; // `{model, earlier}` or `{cohort}`, where the calibration builds on something
let requestedBasis = null;

/** The estimate follows every keystroke, before the form has checked the value. */
const numberIn = (field) => Math.max(Number(field.min), Math.min(field.valueAsNumber || 0, Number(field.max)));

function plan() {
  const cohort = basis?.cohort?.id ?? saved.cohortOf[basis?.model?.id];
  const common = { name: fields.title.value.trim(), earlier: basis?.earlier, cohort };
  if (saved.task === "cue") {
    const movements = basis?.model.classes ?? fields.movements.value.split(" ");
    return { ...common, targets: evenDraw(movements, movements.length * numberIn(fields.cues)) };
  }
  const rows = currentRows();
  const keys = rows.flat().filter((symbol) => roleOf(symbol) !== "suggestion");
  const phrase = keysFor(fields.phrase.value, rows);
  const targets = phrase.length ? phrase : evenDraw(keys, basis ? RANDOM_KEYS / 2 : RANDOM_KEYS);
  if (targets.length < (basis ? 1 : 2)) throw new Error("Give two letters or more.");
  return { ...common, targets, rounds: numberIn(fields.rounds) };
}

function showEstimate() {
  try {
    const { targets, rounds } = plan();
    const size = counted(targets.length, saved.task === "cue" ? "cue" : "key");
    $("plan-estimate").textContent = `${size}, about ${duration(secondsNeeded(saved.task, targets.length, rounds))}.`;
  } catch (error) {
    $("plan-estimate").textContent = error.message;
  }
}

function setBasis(chosen) {
  basis = chosen;
  const short = simulator.inUse;
  const phrase = basis?.cohort ? "GO" : short ? "CALM" : basis ? "JUMPY" : "QUICK BROWN";
  try {
    keysFor(phrase, currentRows());
    fields.phrase.value = phrase;
  } catch {
    fields.phrase.value = ""; // another alphabet
  }
  fields.rounds.value = short ? 6 : 10;
  Object.assign(fields.cues, { min: basis ? 1 : FEWEST_CUES, value: short || basis ? 10 : 25 });
  fields.movements.disabled = Boolean(basis);
  if (basis?.model) fields.title.value = basis.model.name;
  const heading = basis?.model ? `Add to “${titleOf(basis.model)}”` : "A short calibration, from a cohort";
  $("plan-title").textContent = basis ? heading : "New calibration";
  $("plan-afresh").hidden = !basis;
  showEstimate();
}

function buildOn(chosen) {
  setBasis(chosen);
  $("plan-start").focus();
}

/** Open this view, ready to add trials to a model's recordings. */
export function addTo(model, earlier) {
  requestedBasis = { model, earlier };
  go("prepare", model.task);
}

function inspect(model) {
  save({ inspected: model.id });
  go("result", model.task);
}

function listed(title, facts, ...controls) {
  const about = element("div", {}, element("strong", {}, title), element("p", { className: "muted" }, facts));
  return element("li", { className: "row" }, about, element("div", { className: "actions" }, ...controls));
}

function modelRow(model, recorded) {
  if (model.error) return listed(titleOf(model), model.error);
  const earlier = model.sources.filter((id) => recorded.includes(id));
  const figures = figuresOf(model).slice(0, 2).map((figure) => figure.join(" "));
  const facts = model.performance.better_than_chance ? figures : ["No better than chance"];
  const inUse = saved.models[model.task] === model.id;
  return listed(
    `${titleOf(model)}${inUse ? " (in use)" : ""}`,
    [dateOf(model.created), ...facts].join(" · "),
    button("Open", () => inspect(model)),
    earlier.length > 0 && button("Add to it", () => buildOn({ model, earlier })),
  );
}

function cohortRow(cohort) {
  const title = cohort.name || `Cohort ${cohort.id.slice(0, 6)}`;
  if (cohort.error) return listed(title, cohort.error);
  return listed(
    title,
    [dateOf(cohort.created), `${cohort.people} people`, counted(cohort.channels.length, "channel")].join(" · "),
    button("Calibrate briefly", () => buildOn({ cohort })),
    button("Skip calibration", async () => inspect(await api("POST", `/cohorts/${cohort.id}/model`))),
  );
}

async function showStored() {
  const [all, cohorts] = await Promise.all([api("GET", "/models"), api("GET", "/cohorts")]);
  const models = all.filter((model) => model.error || model.task === saved.task);
  const recorded = await stillRecorded(models.flatMap((model) => model.sources ?? []));
  $("models").replaceChildren(...models.map((model) => modelRow(model, recorded)));
  $("cohorts").replaceChildren(...cohorts.map(cohortRow));
}

function showUnfinished() {
  const calibration = saved.calibrations[saved.task];
  $("unfinished").hidden = !calibration?.done;
  if (!calibration) return;
  const { done, targets } = calibration;
  const size = counted(targets.length, saved.task === "cue" ? "cue" : "key");
  $("unfinished-text").textContent = `${done} of ${size} done, and kept.`;
  $("unfinished-train").hidden = !hasEnough(saved.task);
}

async function mayDiscard() {
  if (!saved.calibrations[saved.task]?.done) return true;
  return confirmThat("Discard the unfinished calibration?", "What was done so far will not be used.", "Discard it");
}

form.oninput = showEstimate;
form.onsubmit = action(async () => {
  const [task, planned] = [saved.task, plan()];
  if (link.obstacle && !link.obstacle.passing) throw new Error(sentence(`cannot begin: ${link.obstacle.cause}`));
  if (!(await mayDiscard())) return;
  await beginCalibration(task, planned);
  go("calibrating", task);
});
$("plan-afresh").onclick = () => buildOn(null);
$("unfinished-continue").onclick = () => {
  extendCalibration(saved.task);
  go("calibrating");
};
$("unfinished-discard").onclick = action(async () => {
  if (await mayDiscard()) saveForTask("calibrations", saved.task, null);
  showUnfinished();
});
onFileChosen($("model-file"), async (file) => inspect(await api("POST", "/models", file)));
onFileChosen($("cohort-file"), async (file) => {
  await api("POST", "/cohorts", file);
  await showStored();
});

defineView("prepare", async () => {
  // A hidden field must not keep the form from being sent.
  for (const group of form.querySelectorAll("fieldset")) group.disabled = group.hidden;
  setBasis(requestedBasis);
  requestedBasis = null;
  showUnfinished();
  $("models").replaceChildren();
  await showStored();
});
