// Training, and what to expect of a model.

import { counted, figuresOf, isOfOthers, titleOf, verdictOn } from "../logic/figures.js";
import { api, fetchFile, find } from "../live/api.js";
import { extendCalibration, stillRecorded, train } from "../live/calibration.js";
import { link } from "../live/link.js";
import { save, saveForTask, saved } from "../live/storage.js";
import { ask, confirmThat } from "../ui/dialogs.js";
import { $, dateOf, download, element } from "../ui/dom.js";
import { action, notify } from "../ui/notices.js";
import { defineView, go } from "../ui/router.js";
import { addTo } from "./prepare.js";

let model = null;
let earlier = [];

defineView("training", async (signal) => {
  const { task } = saved;
  const showFailed = (failed) => {
    $("training-failed").hidden = !failed;
    $("training-busy").hidden = failed;
  };
  const listeners = {
    onProgress: (share) => share > 0 && ($("training-progress").value = share),
    warn: (message) => notify("training", message),
  };
  showFailed(false);
  $("training-progress").removeAttribute("value");
  try {
    const id = await train(task, listeners, signal);
    const { performance } = await api("GET", `/models/${id}`);
    signal.throwIfAborted();
    // A failed calibration must not displace a model that works.
    if (performance.better_than_chance) saveForTask("models", task, id);
    save({ inspected: id, cohortOf: { ...saved.cohortOf, [id]: saved.calibrations[task].cohort } });
    saveForTask("calibrations", task, null);
    go("result");
  } catch (error) {
    signal.throwIfAborted();
    $("training-error").textContent = error.message;
    showFailed(true);
  }
});

$("training-more").onclick = () => {
  extendCalibration(saved.task);
  go("calibrating");
};

function basisOfFigures() {
  if (isOfOthers(model)) return "Nothing was measured on this person, for whom it may work much less well.";
  const { trials, typed } = model.performance;
  const rough = trials < (model.task === "cue" ? 40 : 10) ? " That is few, so they are rough." : "";
  const setting = typed == null ? "" : " They hold at 95% confidence, without word suggestions.";
  return `Estimated from ${counted(trials, "trial")}, by cross-validation.${rough}${setting}`;
}

function showModel() {
  const { tone, headline, advice } = verdictOn(model);
  const usable = model.performance.better_than_chance;
  $("verdict").className = `card verdict ${tone}`;
  $("verdict-headline").textContent = headline;
  $("verdict-advice").textContent = advice;
  const figures = figuresOf(model).map(([value, label]) =>
    element("div", {}, element("dt", {}, label), element("dd", {}, value)),
  );
  // The figures of a model that guesses are luck, and would only raise hopes.
  $("figures").replaceChildren(...(usable ? figures : []));
  $("figures-basis").textContent = usable ? basisOfFigures() : "";
  $("result-title").textContent = titleOf(model);
  const facts = [dateOf(model.created), model.decoder, counted(model.channels.length, "channel")];
  $("result-facts").textContent = facts.join(" · ");
  const unsaved = model.saved ? [] : ["The disk had no room for this model. Save it now, or it will be lost."];
  $("result-notes").replaceChildren(...[...unsaved, ...model.notes].map((note) => element("li", {}, note)));
  const use = model.task === "cue" ? "Try it live" : "Start spelling";
  Object.assign($("result-use"), { textContent: usable ? use : "Use it anyway", className: usable ? "primary" : "" });
  $("result-check").hidden = usable;
  $("result-add").hidden = !earlier.length;
  $("result-body").hidden = false;
  $(usable ? "result-use" : "result-check").focus();
}

defineView("result", async (signal) => {
  $("result-body").hidden = true;
  const found = await find(`/models/${saved.inspected}`);
  const recorded = await stillRecorded(found?.sources ?? []);
  signal.throwIfAborted();
  if (!found || found.error) {
    go("prepare");
    notify("failure", found?.error ?? "That model is no longer stored.", { tone: "bad" });
    return;
  }
  [model, earlier] = [found, recorded];
  showModel();
});

$("result-use").onclick = action(async () => {
  // Refused here, with the reason, if the model needs channels that the stream lacks.
  if (!link.obstacle) await link.decodeWith({ model: model.id });
  saveForTask("models", model.task, model.id);
  go(model.task === "cue" ? "feedback" : "spell");
});

$("result-add").onclick = () => addTo(model, earlier);

$("result-save").onclick = action(async () => {
  download(await fetchFile(`/models/${model.id}/file`), `${titleOf(model)}.bcid`);
});

$("result-delete").onclick = action(async () => {
  if (!(await confirmThat(`Delete “${titleOf(model)}”?`, "Its recordings stay.", "Delete it"))) return;
  await api("DELETE", `/models/${model.id}`);
  if (saved.models[model.task] === model.id) saveForTask("models", model.task, null);
  go("prepare");
});

$("result-report").onclick = action(async () => {
  // Fetched, because a frame's own request could not carry the token.
  const report = await fetchFile(`/models/${model.id}/report`);
  const frame = element("iframe", { title: "The model's report", sandbox: "", src: URL.createObjectURL(report) });
  $("report-place").replaceChildren(frame);
  $("report-save").onclick = () => download(report, `${titleOf(model)}.html`);
  await ask($("report-dialog"));
  URL.revokeObjectURL(frame.src);
  frame.remove();
});
