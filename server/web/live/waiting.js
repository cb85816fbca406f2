// Waits that end at once, by throwing the signal's reason, when their signal is aborted.

/** Its message completes "The selection was abandoned: …". A `quiet` one was asked for, and needs no notice. */
export class Interruption extends Error {
  constructor(cause, { quiet = false } = {}) {
    super(cause);
    this.quiet = quiet;
  }
}

export function unlessAborted(signal, promise) {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

export function sleep(seconds, signal) {
  return unlessAborted(signal, new Promise((resolve) => setTimeout(resolve, 1000 * seconds)));
}
