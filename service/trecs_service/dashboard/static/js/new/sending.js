// A file that is sent as soon as it is chosen, and again whenever one of its fields changes.

import { fill } from "../dom.js";
import { superseding } from "../view.js";
import { fileField } from "./drop.js";
import { showErrors } from "./errors.js";
import { given } from "./options.js";
import { formOf } from "./preview.js";

/**
 * The file's field, which has this `look`. `send(options, files)` makes the request with those options,
 * and gives what `outcome` is to show in place of `waiting`.
 */
export function sendsOnChoice({ fields, outcome, waiting, send, look }, signal) {
  const drop = fileField(signal, choose, look);
  const next = superseding(signal);
  let files;

  async function choose(chosen) {
    files = chosen;
    for (const each of [drop, ...fields]) each.clear();
    fill(outcome, waiting);
    try {
      const body = formOf(files, given(fields));
      fill(outcome, await send({ method: "POST", body, signal: next() }, files));
    } catch (error) {
      if (error.name === "AbortError") return;
      fill(outcome);
      showErrors(error, [drop, ...fields], drop);
    }
  }

  for (const { input } of fields) input.addEventListener("change", () => files && choose(files));
  return drop;
}
