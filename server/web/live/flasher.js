// Draws on animation frames, and tells when each drawing reached the screen. Times are in milliseconds.

import { FrameMeter } from "../logic/frames.js";
import { Interruption, unlessAborted } from "./waiting.js";

const FROZEN_MS = 300; // a gap this long leaves the time of a flash unknown

export const frameMeter = new FrameMeter();

/** The time at which the next frame begins, which is when what was drawn in this one is shown. */
export const nextFrame = (signal) => unlessAborted(signal, new Promise(requestAnimationFrame));

/**
 * Show the slots one after another, until they run out or `isDecided()`.
 * `light(symbols)` draws, and `onShown(symbols, time)` is told of each flash.
 */
export async function playFlashes(slots, { flashMs, gapMs }, { light, onShown, isDecided }, signal) {
  let now = await nextFrame(signal);
  const advance = async () => {
    const before = now;
    now = await nextFrame(signal);
    frameMeter.add(now - before);
    if (now - before > FROZEN_MS) throw new Interruption("the screen froze for a moment");
  };
  const advanceTo = async (time) => {
    while (now < time - frameMeter.period / 2) await advance();
  };
  try {
    for (const symbols of slots) {
      if (isDecided()) return;
      // Each slot is timed from its own start: hurrying after a late frame would run flashes together.
      const start = now;
      light(symbols);
      await advance();
      if (symbols.length) onShown(symbols, now);
      await advanceTo(start + flashMs);
      light([]);
      await advance();
      await advanceTo(start + flashMs + gapMs);
    }
  } finally {
    light([]);
  }
}
