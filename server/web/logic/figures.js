// A model's performance, in plain words.

export const percent = (share) => `${Math.round(100 * share)}%`;

export const counted = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;

export function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  return seconds < 55 ? `${Math.max(5, 5 * Math.round(seconds / 5))} seconds` : counted(minutes, "minute");
}

/** Whether it is a cohort's own model, made with no calibration of this person. */
export const isOfOthers = (model) => model.decoder === "multi-task";

export const titleOf = (model) => model.name || `${isOfOthers(model) ? "Cohort model" : "Model"} ${model.id.slice(0, 6)}`;

/** Pairs of a value and what it measures. */
export function figuresOf({ task, performance }) {
  const { accuracy, chance, auc, typed, typed_accuracy, letters_per_minute } = performance;
  const asRate = (value) => value.toFixed(1);
  const figures =
    task === "speller"
      ? [
          [typed_accuracy ?? accuracy, percent, "expected accuracy"],
          [letters_per_minute, asRate, "letters a minute"],
          [typed, percent, "of tries type a letter"],
        ]
      : [
          [accuracy, percent, "expected accuracy"],
          [chance, percent, "by guessing"],
        ];
  const known = figures.filter(([value]) => value != null);
  if (!known.length && auc != null) return [[auc.toFixed(2), "AUC (guessing gives 0.50)"]];
  return known.map(([value, format, label]) => [format(value), label]);
}

export function verdictOn({ task, performance }) {
  if (!performance.better_than_chance) {
    return {
      tone: "bad",
      headline: "This model is no better than chance",
      advice:
        "What it chooses would be a guess. Check the signal, make sure that the task is understood and " +
        "the screen can be seen, take a rest, and calibrate again.",
    };
  }
  const { accuracy, typed, typed_accuracy } = performance;
  const weak = task === "speller" ? (typed ?? 1) < 0.7 || (typed_accuracy ?? 1) < 0.85 : accuracy < 0.7;
  return weak
    ? {
        tone: "warn",
        headline: "This model works, but not well yet",
        advice: "Expect slow progress and some mistakes. More calibration usually helps, and what is done is kept.",
      }
    : { tone: "good", headline: "This model is ready to use", advice: "" };
}
