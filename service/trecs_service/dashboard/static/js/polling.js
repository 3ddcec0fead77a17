// Following a resource: with conditional requests, and with none while the tab is hidden.

import { request } from "./api.js";
import { arrived, Problem } from "./problem.js";
import { troubleOf } from "./trouble.js";
import { superseding } from "./view.js";

// A connection that hangs counts as one that failed.
const PATIENCE_MS = 10_000;

/**
 * Calls `onChange(body)` at first and after every change. A failure that may pass goes to the banner and to
 * `onWait()`, and any other to `onError(problem)`.
 * `pause()` gives the milliseconds between requests. The function that is returned asks at once.
 */
export function poll(url, { signal, pause, onChange, onWait, onError }) {
  const [next, report] = [superseding(signal), troubleOf(signal)];
  let tag, timer;

  async function ask() {
    clearTimeout(timer);
    const own = next();
    if (own.aborted || document.hidden) return;
    try {
      const response = await request(url, {
        signal: AbortSignal.any([own, AbortSignal.timeout(PATIENCE_MS)]),
        headers: tag ? { "If-None-Match": tag } : {},
      });
      report();
      if (response.status !== 304) {
        const body = await arrived(response.json());
        await onChange(body, own);
        tag = response.headers.get("ETag");
      }
    } catch (error) {
      if (own.aborted) return;
      if (!(error instanceof Problem)) reportError(error);
      tag = null;
      const isWaiting = error.isPassing || !onError;
      report(isWaiting && error);
      (isWaiting ? onWait : onError)?.(error);
    }
    if (!own.aborted) timer = setTimeout(ask, pause());
  }

  document.addEventListener("visibilitychange", ask, { signal });
  ask();
  return ask;
}
