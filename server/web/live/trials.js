// One selection or one cue, from its first marker to its last.

import { flashSequence } from "../logic/patterns.js";
import { nextFrame, playFlashes } from "./flasher.js";
import { link } from "./link.js";
import { save, saved } from "./storage.js";
import { Interruption, sleep, unlessAborted } from "./waiting.js";

export const CUE_SECONDS = 4;
const ANSWER_SECONDS = 8;
// The service may shift markers a little to follow the EEG's clock. Trials are always further apart.
const SAME_ONSET_SECONDS = 0.4;

/** Runs `body(mark, open, ended)`. If that does not finish, the service is told to drop what it opened. */
async function withMarkers(signal, body) {
  signal.throwIfAborted();
  const { offset } = link.clock; // one offset throughout, so that the markers keep their spacing
  const ended = new AbortController();
  let unclosed = null;
  const mark = (text, frameTime = performance.now()) => {
    link.mark(text, frameTime / 1000 + offset);
    return frameTime / 1000 + offset;
  };
  // It stays saved until the end is confirmed, so that the next socket can abandon it if this one cannot.
  const open = (time) => {
    unclosed = { session: link.session.id, time };
    save({ unclosed });
  };
  const abandon = (error) => {
    const cause = error instanceof Interruption ? error.message : "the page failed";
    if (unclosed && unclosed.session === saved.session) link.mark(`abandon ${cause}`, unclosed.time);
    unclosed = null;
  };
  // At once, and not in the `catch`: a page that is closing runs nothing later.
  signal.addEventListener("abort", () => abandon(signal.reason), { signal: ended.signal });
  try {
    const result = await body(mark, open, ended.signal);
    save({ unclosed: null });
    return result;
  } catch (error) {
    abandon(error);
    throw error;
  } finally {
    ended.abort();
  }
}

function answerTo(promise, signal) {
  const tooLate = sleep(ANSWER_SECONDS, signal).then(() => {
    throw new Interruption("the service gave no answer in time");
  });
  return unlessAborted(signal, Promise.race([promise, tooLate]));
}

/** The socket keeps its order, so the answer to a probe proves that the markers before it arrived. */
function delivery(ended) {
  const id = link.probe();
  return new Promise((resolve) => link.on("clock", (answer) => answer.id === id && resolve(), ended));
}

/**
 * Flash the board. With a `target` this is calibration, and resolves once the service has it all.
 * Without, it resolves to the selection that answers this very trial; no other can come out of it.
 */
export function runSelection({ board, rounds, target, priorMarker }, signal) {
  return withMarkers(signal, async (mark, open, ended) => {
    open();
    const onset = mark(target ? `trial ${target}` : "trial");
    if (priorMarker) mark(priorMarker);
    let decided = false;
    const decision = new Promise((resolve) => {
      const take = (selection) => {
        if (target || Math.abs(selection.onset - onset) > SAME_ONSET_SECONDS) return;
        decided = true;
        resolve(selection);
      };
      link.on("selection", take, ended);
    });
    const screen = {
      light: (symbols) => board.light(symbols),
      onShown: (symbols, time) => mark(`flash ${symbols.join(" ")}`, time),
      isDecided: () => decided,
    };
    await playFlashes(flashSequence(board.rows, saved.settings.pattern, rounds), saved.settings, screen, signal);
    mark("end");
    return answerTo(target ? delivery(ended) : decision, signal);
  });
}

/** Call `show`, and hold the cue for as long as the movement is to be imagined. */
export function runCue(movement, show, signal) {
  return withMarkers(signal, async (mark, open, ended) => {
    await nextFrame(signal);
    show();
    const onset = mark(`cue ${movement}`, await nextFrame(signal));
    open(onset + 0.01); // only an `abandon` from within a cue takes it out of the calibration
    await sleep(CUE_SECONDS, signal);
    await answerTo(delivery(ended), signal);
  });
}
