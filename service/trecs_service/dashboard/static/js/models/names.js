// The names in use, and what may be one.

import { get, path } from "../api.js";

export const NAME_RULE =
  "Use 1 to 64 letters, digits, dots, hyphens or underscores. Start with a letter or digit, and not with job_.";

export const isJobId = (ref) => ref.startsWith("job_");

/** Of a model or of a dataset. */
export const isName = (text) => /^[A-Za-z0-9][\w.-]{0,63}$/.test(text) && !isJobId(text);

export async function allModels(signal) {
  const models = [];
  let next = null;
  do {
    const page = await get(path("models") + (next ? `?cursor=${next}` : ""), signal);
    models.push(...page.models);
    next = page.next;
  } while (next);
  return models;
}
