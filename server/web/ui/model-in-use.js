// Names the model that a live view decodes with, and leaves the view if the model is gone.

import { titleOf } from "../logic/figures.js";
import { find } from "../live/api.js";
import { link } from "../live/link.js";
import { saveForTask, saved } from "../live/storage.js";
import { dismiss, notify } from "./notices.js";
import { go } from "./router.js";

export async function checkModel(task, label, signal) {
  const check = async () => {
    // A service that is away is reported by the link, and asked again once it is back.
    const model = await find(`/models/${saved.models[task]}`).catch(() => undefined);
    if (signal.aborted || model === undefined) return;
    if (!model || model.error) {
      saveForTask("models", task, null);
      go("prepare", task);
      notify("failure", "The service no longer has the model. Choose another, or calibrate.", { tone: "bad" });
      return;
    }
    label.textContent = `Model: ${titleOf(model)}`;
    if (!model.performance.better_than_chance) {
      notify("chance", "This model is no better than chance. Do not rely on it.", { tone: "bad", fixed: true });
    }
  };
  signal.addEventListener("abort", () => dismiss("chance"));
  link.on("session", check, signal);
  await check();
}
