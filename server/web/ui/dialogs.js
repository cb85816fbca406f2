// Modal questions. While one is open it covers the keys, so nothing flashes.

import { saveSitting, sitting } from "../live/storage.js";
import { $ } from "./dom.js";

/** Resolves to the value of the button that closed the dialog; "" for Escape. */
export function ask(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  document.dispatchEvent(new Event("covered"));
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true });
  });
}

export async function confirmThat(question, consequence, yes) {
  $("confirm-title").textContent = question;
  $("confirm-text").textContent = consequence;
  $("confirm-yes").textContent = yes;
  return (await ask($("confirm-dialog"))) === "yes";
}

export async function acceptsFlashing() {
  if (!sitting.warned) saveSitting({ warned: (await ask($("flash-dialog"))) === "yes" });
  return sitting.warned;
}

export async function askForToken(wasRefused) {
  $("token-refused").hidden = !wasRefused;
  $("token").value = "";
  while ((await ask($("token-dialog"))) !== "yes"); // nothing works without it
  return $("token").value.trim();
}
