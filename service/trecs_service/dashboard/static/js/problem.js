// Each way in which a request can fail, and the words for it.

import { inOwnWords, sentenceOf } from "./wording.js";

const NO_ANSWER = "The service did not answer.";
const OF_A_PROXY = {
  413: "The request is too large for the proxy in front of the service",
  502: "The proxy got no answer from the service",
  503: "The proxy has no service to ask",
  504: "The proxy stopped waiting for the service",
};

/** An answer other than success. `status` is 0 if there was none. */
export class Problem extends Error {
  /** Set for a write that may have been carried out. */
  isUndecided = false;

  constructor(status, { detail, errors = [] }, isExplained = true) {
    super(errors.length ? errors.map((each) => sentenceOf(each)).join(" ") : inOwnWords(detail));
    Object.assign(this, { status, errors, isExplained });
  }

  /** Whether the same request may work later. */
  get isPassing() {
    return [0, 502, 503, 504].includes(this.status);
  }

  /** Whether it was a refusal, and not an answer that was lost before or behind the service. */
  get isRefusal() {
    if (this.status === 503) return this.isExplained && !/unreachable/.test(this.message);
    return this.status > 0 && this.status < 500;
  }
}

export async function problemOf(response) {
  const { status, headers } = response;
  if (headers.get("Content-Type") === "application/problem+json")
    return new Problem(status, await arrived(response.json()));
  const cause = OF_A_PROXY[status] ?? "The request failed on its way to the service";
  return new Problem(status, { detail: `${cause} (HTTP ${status}).` }, false);
}

/** A browser sends no file that has changed since it was chosen, and reports that as a failed connection. */
async function staleFiles(form) {
  const faults = [];
  for (const [name, file] of form) {
    const detail = `'${file.name}' has changed or moved since it was chosen. Choose it again`;
    if (file instanceof File && !(await isReadable(file))) faults.push({ pointer: `/${name}`, detail });
  }
  return faults.slice(0, 1);
}

const isReadable = (file) =>
  (file.size ? file.slice(0, 1) : file).arrayBuffer().then(
    () => true,
    () => false,
  );

/** What comes over the network, or a Problem if that fails on the way. `body` is what was sent. */
export async function arrived(promise, body) {
  try {
    return await promise;
  } catch (error) {
    if (error.name === "AbortError") throw error;
    const errors = body instanceof FormData ? await staleFiles(body) : [];
    throw new Problem(errors.length ? 422 : 0, { detail: NO_ANSWER, errors });
  }
}
