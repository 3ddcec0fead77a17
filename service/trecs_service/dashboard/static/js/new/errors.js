// Putting each of the service's objections next to its cause.

import { Problem } from "../problem.js";
import { inOwnWords, nameIn, sentenceOf } from "../wording.js";

/** A fault that points at no field is about the file's content. The first field at fault gets the focus. */
export function showErrors(error, fields, file) {
  if (!(error instanceof Problem)) throw error;
  const messages = new Map(error.errors.length ? [] : [[file, [error.message]]]);
  for (const { pointer, detail } of error.errors) {
    const own = fields.find(({ input }) => input.name === nameIn(pointer));
    const part = pointer.match(/^\/events\/weights\/(.+)/)?.[1];
    const subject = own?.input.type === "file" ? "The file" : part ? `The weight of \`${part}\`` : "This";
    const text = own
      ? sentenceOf({ pointer, detail }, subject)
      : `At \`${pointer || "/"}\`: ${inOwnWords(detail)}`;
    messages.set(own ?? file, [...(messages.get(own ?? file) ?? []), text.replace(/(?<![.?])$/, ".")]);
  }
  for (const [entry, texts] of messages) {
    entry.fail(...texts);
    entry.element.closest("details")?.setAttribute("open", "");
  }
  fields.find((entry) => messages.has(entry)).input.focus();
}
