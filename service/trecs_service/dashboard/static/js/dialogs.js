// Questions and failures that need the user's attention.

import { button, h, prose } from "./dom.js";
import { newId } from "./forms.js";
import { Problem } from "./problem.js";

export function openDialog(title, ...children) {
  const heading = h("h2", { id: newId() }, title);
  const dialog = h(
    "dialog",
    { "aria-labelledby": heading.id, onclose: () => dialog.remove() },
    heading,
    children,
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export function confirmed(title, text, verb) {
  return new Promise((resolve) => {
    const choices = [
      button("Keep it", () => dialog.close()),
      button(verb, () => dialog.close("yes"), ".danger"),
    ];
    const dialog = openDialog(title, h("p", {}, text), h("div.actions", {}, choices));
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"));
  });
}

export function tell(title, text) {
  const close = button("Close", () => dialog.close());
  const dialog = openDialog(title, h("p", {}, prose(text)), h("div.actions", {}, close));
}

/** Whether the action worked. If not, a dialog says why, under the title `failure` where that is certain. */
export async function attempt(failure, action) {
  try {
    await action();
    return true;
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    tell(error.isUndecided ? "The outcome is unknown" : failure, error.message);
    return false;
  }
}

/** What stands in the place of something that could not be loaded. */
export function failureNote(error) {
  if (!(error instanceof Problem)) throw error;
  return h("p.error", { role: "alert" }, prose(error.message));
}
