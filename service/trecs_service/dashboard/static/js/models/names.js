// The names in use.

import { get, path } from "../api.js";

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
