// Resuming by brain alone. It must be possible for a tired person, and must not happen by accident.

import { roleOf } from "./layout.js";

export const RESUME_CONFIDENCE = 0.95;
const FEW_KEYS = 16;
const MISSES_ALLOWED = 1;

export const PAUSED = { reached: 0, misses: 0 };

/**
 * The keys to select, in order. They lie far apart, and Pause is not the first, since a gaze that
 * merely rests on a key can select it. With few keys a chance hit is likelier, so there is one more.
 */
export function resumeKeys(rows) {
  const all = rows.flat();
  const others = all.filter((symbol) => roleOf(symbol) !== "pause");
  const first = others[0];
  const second = others.length > 1 ? others.at(-1) : all.find((symbol) => symbol !== first);
  return all.length < FEW_KEYS ? [first, second, first] : [first, second];
}

/** The pause after a selection, or null if that ended it. */
export function pauseAfter(pause, { choice, confidence }, rows) {
  const keys = resumeKeys(rows);
  const sure = choice !== null && confidence >= RESUME_CONFIDENCE;
  if (sure && choice === keys[pause.reached]) {
    return pause.reached + 1 === keys.length ? null : { reached: pause.reached + 1, misses: 0 };
  }
  // The eyes may be slow to leave the key before.
  const missed = !sure || choice === keys[pause.reached - 1];
  return missed && pause.misses < MISSES_ALLOWED ? { ...pause, misses: pause.misses + 1 } : PAUSED;
}
