// Small helpers. Strings only ever become text nodes.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

/** Leaves equal text alone, so that a screen reader does not say it again. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export const sentence = (cause) => `${cause[0].toUpperCase()}${cause.slice(1)}.`;

export const dateOf = (unixTime) =>
  new Date(1000 * unixTime).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

export function download(blob, name) {
  const address = URL.createObjectURL(blob);
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
