// The service's REST API.

import { saveSitting, sitting } from "./storage.js";

/** `status` is 0 when there was no answer. */
export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

let askForToken;
let asking = null;

/** `ask(wasRefused)` resolves to a token. One in the address is taken, and removed from sight. */
export function setUpToken(ask) {
  askForToken = ask;
  const [, given] = location.hash.match(/^#token=(.+)/) ?? [];
  if (!given) return;
  history.replaceState(null, "", location.pathname);
  try {
    saveSitting({ token: decodeURIComponent(given) });
  } catch {
    saveSitting({ token: given }); // it has a bare percent sign
  }
}

async function request(method, path, body, seconds) {
  const { token } = sitting;
  // A header cannot carry other characters, and no valid token has them.
  const headers = /^[ -~]+$/.test(token ?? "") ? { Authorization: `Bearer ${token}` } : {};
  const isJson = body !== undefined && !(body instanceof Blob);
  if (isJson) headers["Content-Type"] = "application/json";
  let answer, content;
  try {
    const signal = AbortSignal.timeout(1000 * seconds);
    answer = await fetch(`/v1${path}`, { method, headers, signal, body: isJson ? JSON.stringify(body) : body });
    content = await answer.blob();
  } catch {
    throw new ApiError("The service does not answer. Check that bcid is still running.", 0);
  }
  if (answer.status === 401) {
    if (token === sitting.token) {
      asking ??= askForToken(Boolean(token)).then((given) => {
        saveSitting({ token: given });
        asking = null;
      });
      await asking;
    }
    return request(method, path, body, seconds);
  }
  if (answer.ok) return content;
  const problem = await new Response(content).json().catch(() => null);
  throw new ApiError(problem?.detail ?? `The service failed (status ${answer.status}).`, answer.status);
}

/** A `body` that is a Blob goes as it is, and any other as JSON. */
export async function api(method, path, body, seconds = 60) {
  const content = await request(method, path, body, seconds);
  return content.size ? JSON.parse(await content.text()) : null;
}

export const fetchFile = (path) => request("GET", path, undefined, 180);

/** Like `api("GET", path)`, but null for something that does not exist. */
export async function find(path) {
  try {
    return await api("GET", path, undefined, 15);
  } catch (error) {
    if (error.status === 404) return null;
    throw error;
  }
}

export function socketAddress(session) {
  const query = sitting.token ? `?token=${encodeURIComponent(sitting.token)}` : "";
  return `${location.origin.replace("http", "ws")}/v1/sessions/${session}/events${query}`;
}
