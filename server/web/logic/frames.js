// Measures the screen's frames, whatever its refresh rate. Times are in milliseconds.

const GAPS_KEPT = 120;

export class FrameMeter {
  #gaps = [];
  shown = 0;
  dropped = 0;

  /** The usual time between frames. Under load many come late, so this leans towards the short gaps. */
  get period() {
    const sorted = [...this.#gaps].sort((a, b) => a - b);
    return sorted[Math.floor(sorted.length / 4)] ?? 1000 / 60;
  }

  add(gap) {
    if (gap <= 0) return;
    this.#gaps = [...this.#gaps, gap].slice(-GAPS_KEPT);
    this.shown += 1;
    this.dropped += Math.max(0, Math.round(gap / this.period) - 1);
  }
}
