// Shows one view at a time, and keeps the steps at the top in line with it.

import { save, saved } from "../live/storage.js";
import { Interruption } from "../live/waiting.js";
import { $ } from "./dom.js";
import { dismiss, showFailure } from "./notices.js";

const views = new Map();
let visit = null;

/** `enter(signal)` may be async; the signal is aborted when the view is left. */
export function defineView(name, enter) {
  views.set(name, enter);
}

export function leaveView() {
  visit?.abort(new Interruption("the view was left", { quiet: true }));
}

/** The view itself, or the one where what it lacks can be had. */
function reachable(name, task) {
  if (!saved.source || !views.has(name)) return "connect";
  const needs = {
    spell: saved.models.speller,
    feedback: saved.models.cue,
    calibrating: saved.calibrations[task],
    training: saved.calibrations[task],
    result: saved.inspected,
  };
  return name in needs && !needs[name] ? "prepare" : name;
}

export function go(wanted, task = { spell: "speller", feedback: "cue" }[wanted] ?? saved.task) {
  leaveView();
  dismiss("failure");
  const name = reachable(wanted, task);
  const { signal } = (visit = new AbortController());
  save({ view: name, task });
  const section = $(name);
  for (const each of document.querySelectorAll("main > section")) each.hidden = each !== section;
  for (const each of section.querySelectorAll("[data-task]")) each.hidden = each.dataset.task !== task;
  section.querySelector(".notice-place").append($("notices"));
  const ownStep = ["connect", "signal", "spell"].includes(name);
  const step = ownStep ? name : task === "cue" ? "feedback" : "prepare";
  for (const each of $("steps").querySelectorAll("button")) {
    each.ariaCurrent = each.dataset.go === step ? "step" : null;
  }
  section.querySelector("h1").focus();
  Promise.resolve(views.get(name)(signal)).catch((error) => signal.aborted || showFailure(error));
  return name;
}
