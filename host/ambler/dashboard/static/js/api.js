// Requests to the dashboard's own server.

import { trouble } from "./notices.js";

const UNREACHABLE = "The dashboard is not answering. Start it again with “host dashboard”.";

export class ApiError extends Error {
  name = "ApiError";

  /** `status` is the HTTP status, or 0 if the server did not answer. */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

async function request(path, options) {
  let response;
  try {
    response = await fetch(`api/${path}`, options);
  } catch (error) {
    throw error.name === "AbortError" ? error : new ApiError(UNREACHABLE, 0);
  }
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new ApiError(answer.error ?? response.statusText, response.status);
}

export async function get(path, query = {}, signal = undefined) {
  const answer = await (await request(`${path}?${new URLSearchParams(query)}`, { signal })).json();
  signal?.throwIfAborted();
  return answer;
}

export async function send(method, path, content = {}) {
  const payload =
    content instanceof FormData
      ? { body: content }
      : { body: JSON.stringify(content), headers: { "Content-Type": "application/json" } };
  return (await request(path, { method, ...payload })).json();
}

/** Saves a response as a file. It is fetched first, so that an error is shown and not saved. */
export async function download(path, name) {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Runs `task` again and again, never two at once, and carries on through an outage. */
export async function poll(task, periodMs, signal = undefined) {
  let failing = false;
  while (!signal?.aborted) {
    try {
      await task();
      if (failing) trouble("");
      failing = false;
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      failing = true;
      trouble(error.message);
    }
    await new Promise((resolve) => setTimeout(resolve, failing ? 2000 : periodMs));
  }
  if (failing) trouble("");
}
