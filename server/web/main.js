// Starts the page.

import { setUpToken } from "./live/api.js";
import { link } from "./live/link.js";
import { saveSitting, saved, sitting, storageEvents } from "./live/storage.js";
import { askForToken } from "./ui/dialogs.js";
import { $ } from "./ui/dom.js";
import { action, dismiss, notify } from "./ui/notices.js";
import { go, leaveView } from "./ui/router.js";
import { editSettings } from "./ui/settings.js";
import { refreshSimulator, watchStatus } from "./ui/status.js";
import "./views/calibrating.js";
import "./views/connect.js";
import "./views/feedback.js";
import "./views/prepare.js";
import "./views/result.js";
import "./views/signal.js";
import "./views/spell.js";

const RETRY_MS = 1000;

function reportFault(error) {
  notify("fault", `The page failed (${error?.message ?? error}). Reload it: the text is kept.`, { tone: "bad" });
}

function goByButton({ dataset }) {
  const reached = go(dataset.go, dataset.for);
  const lack = { connect: "Connect an amplifier first.", prepare: "Spelling needs a model. Calibrate, or open one." };
  if (reached !== dataset.go && (reached === "connect" || dataset.go === "spell")) {
    notify("failure", lack[reached], { seconds: 10 });
  }
}

function standAside() {
  leaveView();
  link.leave();
  for (const dialog of document.querySelectorAll("dialog[open]:not(#token-dialog)")) dialog.close();
  for (const section of document.querySelectorAll("main > section")) section.hidden = section.id !== "displaced";
  document.querySelector("header").hidden = true;
}

async function changeSettings() {
  if (!(await editSettings()) || !["prepare", "calibrating", "spell"].includes(saved.view)) return;
  // The view is entered anew with the new keys, and goes on if it was running.
  const { running } = sitting;
  leaveView();
  saveSitting({ running });
  go(saved.view);
}

async function reachService() {
  for (;;) {
    try {
      await refreshSimulator();
      return dismiss("service");
    } catch (error) {
      notify("service", error.message, { tone: "bad", fixed: true });
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

addEventListener("error", (event) => reportFault(event.error ?? event.message));
addEventListener("unhandledrejection", (event) => reportFault(event.reason));
// A page that comes back from the browser's cache has an old text and a dead socket.
addEventListener("pageshow", (event) => event.persisted && location.reload());
addEventListener("hashchange", () => location.hash.startsWith("#token=") && location.reload());
storageEvents.addEventListener("displaced", standAside);
$("take-over").onclick = () => location.reload();

setUpToken(askForToken);
watchStatus();
await reachService();
if ($("displaced").hidden) {
  for (const each of document.querySelectorAll("[data-go]")) each.onclick = () => goByButton(each);
  $("open-settings").onclick = action(changeSettings);
  link.rejoin();
  go(saved.view, saved.task);
}
