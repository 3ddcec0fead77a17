// The OpenAPI document, from which views take what the service declares.

import { get } from "./api.js";
import { failureNote } from "./dialogs.js";
import { fill, h } from "./dom.js";

let asked;

/** A place for what `build` makes of the document, once that has come. */
export function fromSpec(build, signal) {
  const place = h("div.late");
  asked ??= get("openapi.json");
  asked.then(
    (spec) => signal.aborted || fill(place, build(spec)),
    (error) => {
      asked = null;
      fill(place, failureNote(error));
    },
  );
  return place;
}
