// The one way to the service. Paths are relative, so the page works under a proxy's prefix.
// Every request has a `signal`, which is the view's unless one with a shorter life is given.

import { tell } from "./dialogs.js";
import { askForKey, authorization } from "./key.js";
import { arrived, Problem, problemOf } from "./problem.js";
import { troubleOf } from "./trouble.js";
import { viewSignal } from "./view.js";

const RETRY_MS = 2000;
// Behind a proxy that rewrites Host, this is how a service without keys knows its own page.
const OWN_PAGE = { "X-Requested-With": "dashboard" };
let clockOffset = 0;

/** The service's time, since the browser's clock may be off. */
export const now = () => Date.now() + clockOffset;

export const path = (...parts) => ["v1", ...parts.map(encodeURIComponent)].join("/");

/** The response, or a Problem. If the service wants a key, the view ends and the page asks for one. */
export async function request(url, { json, headers = {}, signal = viewSignal(), ...options } = {}) {
  if (json !== undefined) {
    options.body = JSON.stringify(json);
    headers = { ...headers, "Content-Type": "application/json" };
  }
  const sent = authorization();
  const response = await arrived(
    fetch(url, { ...options, signal, headers: { ...OWN_PAGE, ...headers, ...sent }, cache: "no-store" }),
    options.body,
  );
  setClock(response);
  if (response.ok || response.status === 304) return response;
  if (response.status === 401) askForKey(sent);
  signal?.throwIfAborted();
  throw await problemOf(response);
}

/** The body of the response. It fails at once, as all must that leads up to a write. */
export async function call(url, options) {
  const response = await request(url, options);
  return response.status === 204 ? null : arrived(response.json());
}

/** As `call`, for what is only to be shown: it waits for a service that is away, and tells `onWait` why. */
export async function get(url, signal = viewSignal(), { onWait, ...options } = {}) {
  let report;
  try {
    for (;;) {
      try {
        return await call(url, { ...options, signal });
      } catch (error) {
        if (!error.isPassing) throw error;
        (report ??= troubleOf(signal))(error);
        onWait?.(error);
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
  } finally {
    report?.();
  }
}

// By view and address, until a write succeeds: so a second press after a lost answer counts once.
const idempotencyKeys = new WeakMap();

async function callOnce(url, options) {
  const keys = idempotencyKeys.get(viewSignal()) ?? new Map();
  idempotencyKeys.set(viewSignal(), keys);
  const isRepeated = keys.has(url);
  // `crypto.randomUUID` needs HTTPS.
  if (!isRepeated) keys.set(url, crypto.getRandomValues(new Uint32Array(4)).join("-"));
  try {
    const headers = { ...options.headers, "Idempotency-Key": keys.get(url) };
    const body = await call(url, { ...options, headers, signal: null });
    keys.delete(url);
    return body;
  } catch (error) {
    const isAnotherRequest = error.errors?.some(({ pointer }) => pointer === "/header/Idempotency-Key");
    if (!(isRepeated && isAnotherRequest)) throw error;
    keys.delete(url);
    options.signal.throwIfAborted();
    return callOnce(url, options);
  }
}

/**
 * A request that changes something. It is sent now or never, and then seen through, since it cannot be
 * called back. If its answer is lost, `isDone()` may find out. `onLate()` hears of a success after `signal`.
 */
export async function write(url, { signal = viewSignal(), isDone, onLate, ...options } = {}) {
  signal.throwIfAborted();
  const body = await callOnce(url, { method: "POST", ...options, signal }).catch(async (error) => {
    if (!(error instanceof Problem)) throw error;
    if (!error.isRefusal) {
      if (await isDone?.().catch(() => false)) return null;
      error.isUndecided = true;
      error.message += " It may have been carried out all the same.";
      if (!signal.aborted) error.message += " Trying again does no harm.";
    }
    if (!signal.aborted) throw error;
    if (error.status !== 401) tell("An earlier request did not end well", error.message);
    throw signal.reason;
  });
  if (signal.aborted) onLate?.();
  signal.throwIfAborted();
  return body;
}

function setClock(response) {
  // The header is in whole seconds and may be a second old, so a small difference is no difference.
  const offset = Date.parse(response.headers.get("Date")) - Date.now();
  clockOffset = Math.abs(offset) > 3000 ? offset : 0;
}
