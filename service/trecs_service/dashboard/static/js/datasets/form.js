// A form that sends one request, and puts each objection next to its cause.

import { fill, h, prose } from "../dom.js";
import { busy } from "../forms.js";
import { showErrors } from "../new/errors.js";

/**
 * `send()` runs if `isReady()` gives true, which may take a question. It may give a text that says what was done.
 * `verbs` holds the button's text at rest and while it is busy.
 */
export function requestForm({ verbs, classes = "", fields, isReady, send }, ...children) {
  const submit = h(`button${classes}`, {}, verbs[0]);
  const [failure, outcome] = [h("p.error", { role: "alert" }), h("p", { role: "status" })];
  const whole = {
    input: submit,
    element: failure,
    fail: (...texts) => fill(failure, prose(texts.join(" "))),
  };

  async function onsubmit(event) {
    event.preventDefault();
    if (submit.ariaDisabled) return;
    for (const each of fields) each.clear();
    for (const each of [failure, outcome]) fill(each);
    try {
      if (await isReady()) await busy(submit, verbs[1], async () => fill(outcome, await send()));
    } catch (error) {
      showErrors(error, [...fields, whole], whole);
    }
  }
  const end = [failure, h("div.buttons", {}, submit), outcome];
  return h("form.stack.tight", { onsubmit, noValidate: true }, children, end);
}

/** Whether the condition holds. If not, the field says so and takes the focus. */
export function checked(entry, condition, message) {
  if (!condition) {
    entry.fail(message);
    entry.input.focus();
  }
  return Boolean(condition);
}
