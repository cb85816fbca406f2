// Messages for the user and the carer, and actions whose failure is always shown.

import { $, element, setText } from "./dom.js";

const shown = new Map();

/** A notice replaces the one with the same key. A `fixed` one stays for as long as its cause does. */
export function notify(key, message, { tone = "warn", seconds = null, fixed = false } = {}) {
  if (!shown.has(key)) {
    const close = element("button", { className: "dismiss", ariaLabel: "Dismiss", onclick: () => dismiss(key) }, "×");
    const node = element("div", {}, element("p"), !fixed && close);
    shown.set(key, { node });
    $("notices").prepend(node);
  }
  const notice = shown.get(key);
  notice.node.className = `notice ${tone}`;
  notice.node.setAttribute("role", tone === "bad" ? "alert" : "status");
  setText(notice.node.firstChild, message);
  clearTimeout(notice.timer);
  if (seconds) notice.timer = setTimeout(() => dismiss(key), 1000 * seconds);
}

export function dismiss(key) {
  clearTimeout(shown.get(key)?.timer);
  shown.get(key)?.node.remove();
  shown.delete(key);
}

export function showFailure(error) {
  notify("failure", error.message, { tone: "bad" });
  $("notices").scrollIntoView({ block: "nearest" });
}

/** An event handler that runs once at a time, marks its button as busy, and shows what goes wrong. */
export function action(work, onFailure = showFailure) {
  let busy = false;
  return async (event) => {
    if (event.type === "submit") event.preventDefault();
    if (busy) return;
    const control = event.submitter ?? event.currentTarget;
    busy = true;
    control.setAttribute("aria-busy", "true");
    dismiss("failure");
    try {
      await work(event);
    } catch (error) {
      onFailure(error);
    } finally {
      busy = false;
      control.removeAttribute("aria-busy");
    }
  };
}

export function button(label, work, className = "") {
  return element("button", { type: "button", className, onclick: action(work) }, label);
}

/** Make a button ask for a file. */
export function onFileChosen(trigger, work, onFailure) {
  const input = element("input", { type: "file", hidden: true });
  input.onchange = action(async () => {
    const [file] = input.files;
    const content = file && new Blob([await file.arrayBuffer()]);
    input.value = ""; // so that the same file can be chosen again
    if (content) await work(content);
  }, onFailure);
  trigger.after(input);
  trigger.onclick = () => input.click();
}
