// The names in use, and what may be one.

import { call, path, write } from "../api.js";

export const NAME_RULE =
  "Use 1 to 64 letters, digits, dots, hyphens or underscores. Start with a letter or digit, and not with job_.";

export const isJobId = (ref) => ref.startsWith("job_");

/** Of a model or of a dataset. */
export const isName = (text) => /^[A-Za-z0-9][\w.-]{0,63}$/.test(text) && !isJobId(text);

/** From `first` on, if that page is at hand. */
export async function allModels(signal, first) {
  let page = first ?? (await call(path("models"), { signal }));
  const models = [...page.models];
  while (page.next) {
    page = await call(`${path("models")}?cursor=${page.next}`, { signal });
    models.push(...page.models);
  }
  return models;
}

/** The name as it is at this moment, if it is in use. */
export const modelNamed = async (name, signal) =>
  (await allModels(signal)).find((each) => each.name === name);

/** Gives the name to the job, or with null removes it, provided that it still is as in `seen`. */
export async function changeName(name, seen, job, more = {}) {
  const isDone = async () => ((await modelNamed(name))?.job ?? null) === job;
  const headers = seen ? { "If-Match": seen.etag } : { "If-None-Match": "*" };
  const change = job ? { method: "PUT", json: { job } } : { method: "DELETE" };
  try {
    await write(path("models", name), { ...change, headers, isDone, ...more });
  } catch (error) {
    if (![404, 412].includes(error.status)) throw error;
    // An earlier press may have done it.
    if (await isDone()) return;
    if (error.status === 412)
      error.message = `“${name}” has just been changed elsewhere, so it was left as it is.`;
    throw error;
  }
}
