// Following a resource: with conditional requests, and with none while the tab is hidden.

import { arrived, Problem, request } from "./api.js";

// A connection that hangs counts as one that failed.
const PATIENCE_MS = 10_000;

/**
 * Calls `onChange(body)` at first and after every change, and `onError(problem)` after every failure.
 * `pause()` gives the milliseconds between requests. The function that is returned asks at once.
 */
export function poll(url, { signal, pause, onChange, onError = () => {} }) {
  let tag, timer, latest;

  async function ask() {
    clearTimeout(timer);
    latest?.abort();
    if (signal.aborted || document.hidden) return;
    const own = (latest = new AbortController());
    const options = { signal: AbortSignal.any([signal, own.signal]), patience: PATIENCE_MS };
    try {
      const response = await request(url, { ...options, headers: tag ? { "If-None-Match": tag } : {} });
      if (response.status !== 304) {
        const body = await arrived(response.json());
        tag = response.headers.get("ETag");
        onChange(body);
      }
    } catch (error) {
      if (signal.aborted || own.signal.aborted) return;
      if (!(error instanceof Problem)) reportError(error);
      tag = null;
      onError(error);
    }
    if (own === latest) timer = setTimeout(ask, pause());
  }

  document.addEventListener("visibilitychange", ask, { signal });
  ask();
  return ask;
}
