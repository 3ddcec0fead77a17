// The OpenAPI document, from which views take what the service declares.

import { get } from "./api.js";
import { failureNote } from "./dialogs.js";
import { fill, h } from "./dom.js";
import { viewSignal } from "./view.js";

// Once it has come, it serves every view.
let asked, askedBy;

/** A place for what `build` makes of the document, once that has come. */
export function fromSpec(build, signal) {
  const place = h("div.late");
  if (askedBy?.aborted) asked = null;
  if (!asked) [asked, askedBy] = [get("openapi.json"), viewSignal()];
  asked.then(
    (spec) => {
      askedBy = null;
      if (!signal.aborted) fill(place, build(spec));
    },
    (error) => fill(place, failureNote(error)),
  );
  return place;
}
