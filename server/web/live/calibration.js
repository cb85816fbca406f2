// A calibration, from its plan to its model. Each step is saved, so that nothing done is lost.

import { api, find } from "./api.js";
import { link } from "./link.js";
import { saveForTask, saved } from "./storage.js";
import { sleep } from "./waiting.js";

const FEWEST_KEYS = 2;
const FURTHER_TRIALS = 12; // at most, when a calibration turns out too short
export const FEWEST_CUES = 6; // of each movement: one more than training needs, as one may be set aside

function update(task, changes) {
  saveForTask("calibrations", task, { ...saved.calibrations[task], ...changes });
}

/** Those of the ids whose recordings the service still has, on disk or in the session's memory. */
export async function stillRecorded(ids, session = link.session) {
  const stored = new Set((await api("GET", "/recordings")).map((recording) => recording.id));
  return ids.filter((id) => stored.has(id) || id === session?.recording);
}

/** `plan` has `name`, `targets` and `rounds`, and perhaps a `cohort` or the `earlier` recordings to add to. */
export async function beginCalibration(task, plan) {
  const earlier = plan.earlier ?? [];
  // A session trains on all its labelled trials, so those of another calibration need leaving behind.
  const session = await api("GET", `/sessions/${saved.session}`);
  if (session.labelled_trials && !earlier.includes(session.recording)) await link.open(saved.source);
  saveForTask("calibrations", task, { ...plan, earlier, done: 0, recordings: [], job: null });
}

export function countTrial(task) {
  const { done, recordings } = saved.calibrations[task];
  update(task, { done: done + 1, recordings: [...new Set([...recordings, link.session.recording])], job: null });
}

export function extendCalibration(task) {
  const { targets, done } = saved.calibrations[task];
  const further = done < targets.length ? [] : targets.slice(0, FURTHER_TRIALS);
  update(task, { targets: [...targets, ...further], job: null });
}

export function hasEnough(task) {
  const { targets, done, earlier, cohort } = saved.calibrations[task];
  if (earlier.length || cohort) return done > 0;
  if (task === "speller") return done >= FEWEST_KEYS;
  const shown = targets.slice(0, done);
  return targets.every((movement) => shown.filter((each) => each === movement).length >= FEWEST_CUES);
}

async function submit(task, warn) {
  const { name, cohort: planned, earlier, recordings } = saved.calibrations[task];
  const cohort = planned && (await find(`/cohorts/${planned}`))?.id;
  if (planned && !cohort) warn("The cohort is no longer stored, so the model is made without it.");
  const session = saved.session && (await find(`/sessions/${saved.session}`));
  // The newest first, because the model gets the channels of the first.
  const wanted = [...new Set([...recordings.toReversed(), ...earlier])];
  const found = await stillRecorded(wanted, session);
  if (found.length < wanted.length) warn("Part of this calibration is no longer stored, and is left out.");
  // The session may hold both flashes and cues; the decoder says which are meant.
  const decoders = await api("GET", "/decoders");
  const decoder = cohort ? null : decoders.find((each) => each.task === task && each.default).name;
  const body = { name, cohort, decoder, recordings: found };
  // After a restart the trials are only on disk, and training needs no amplifier.
  const inSession = found.includes(session?.recording);
  if (!inSession && !found.length) throw new Error("The service no longer has this calibration's recording.");
  const home = inSession ? `/sessions/${session.id}` : `/recordings/${body.recordings.shift()}`;
  const job = await api("POST", `${home}/calibrations`, body);
  update(task, { job: job.id });
  return job;
}

/** Resolves to the model's id. It picks up a job that runs already, and waits for a service that is away. */
export async function train(task, { onProgress, warn }, signal) {
  for (;;) {
    try {
      const id = saved.calibrations[task].job;
      const job = (id && (await find(`/jobs/${id}`))) || (await submit(task, warn));
      signal.throwIfAborted();
      if (job.model) {
        if (job.error) warn(job.error);
        return job.model;
      }
      if (job.error) {
        update(task, { job: null });
        throw new Error(job.error);
      }
      onProgress(job.progress);
    } catch (error) {
      if (error.status !== 0) throw error;
    }
    await sleep(0.4, signal);
  }
}
