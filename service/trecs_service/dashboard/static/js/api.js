// The one way to the service. Paths are relative, so the page works under a proxy's prefix.

import { askForKey, authorization } from "./key.js";

const RETRY_MS = 2000;
const UNREACHABLE = "The service is unreachable.";
// Behind a proxy that rewrites Host, this is how a service without keys knows its own page.
const OWN_PAGE = { "X-Requested-With": "dashboard" };
let clockOffset = 0;

/** An answer other than success. `status` is 0 if there was none. */
export class Problem extends Error {
  constructor(status, { detail, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }

  get isPassing() {
    return [0, 502, 503, 504].includes(this.status);
  }
}

/** The service's time, since the browser's clock may be off. */
export const now = () => Date.now() + clockOffset;

export const path = (...parts) => ["v1", ...parts.map(encodeURIComponent)].join("/");

/**
 * The response, or a Problem. If the service wants a key, this waits for the user to give one.
 * `patience` is the most milliseconds to wait for the service.
 */
export async function request(url, { json, headers = {}, signal, patience, ...options } = {}) {
  if (json !== undefined) {
    options.body = JSON.stringify(json);
    headers = { ...headers, "Content-Type": "application/json" };
  }
  for (;;) {
    const sent = authorization();
    options.signal = patience ? AbortSignal.any([signal, AbortSignal.timeout(patience)]) : signal;
    const response = await arrived(
      fetch(url, { ...options, headers: { ...OWN_PAGE, ...headers, ...sent }, cache: "no-store" }),
    );
    setClock(response);
    if (response.ok || response.status === 304) return response;
    if (response.status !== 401) throw await problemOf(response);
    await askForKey(sent);
  }
}

export const call = async (url, options) => arrived((await request(url, options)).json());

/** As `call`, but it waits for a service that is away. */
export async function get(url, signal) {
  for (;;) {
    try {
      return await call(url, { signal });
    } catch (error) {
      if (!error.isPassing) throw error;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/** What comes over the network, or a Problem if the connection fails on the way. */
export async function arrived(promise) {
  try {
    return await promise;
  } catch (error) {
    throw error.name === "AbortError" ? error : new Problem(0, { detail: UNREACHABLE });
  }
}

async function problemOf(response) {
  if (response.headers.get("Content-Type") === "application/problem+json") {
    return new Problem(response.status, await arrived(response.json()));
  }
  const cause = response.status >= 502 ? UNREACHABLE : "The request was refused on its way to the service.";
  return new Problem(response.status, { detail: `${cause} (HTTP ${response.status})` });
}

function setClock(response) {
  // The header is in whole seconds and may be a second old, so a small difference is no difference.
  const offset = Date.parse(response.headers.get("Date")) - Date.now();
  clockOffset = Math.abs(offset) > 3000 ? offset : 0;
}
