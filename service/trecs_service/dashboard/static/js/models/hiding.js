// Keeping an item out of every list of a named model, and letting it back in.

import { path, write } from "../api.js";
import { failureNote } from "../dialogs.js";
import { button, fill, h, note } from "../dom.js";
import { counted } from "../format.js";
import { busy, fold } from "../forms.js";
import { labelsOf } from "./labels.js";
import { isJobId } from "./names.js";
import { NOT_MET, picker } from "./picker.js";

const TITLE = "Hide an item";
const ABOUT =
  "A hidden item is left out for every program that asks this name, after a refit or a rollback too.";
const OF_A_JOB =
  "Hiding belongs to a model's name. These lists come from the job, so they include what any name hides. ";

export function hidingPart(ref, mode, onChange) {
  if (!mode.labels) return null;
  if (isJobId(ref))
    return fold(TITLE, note(OF_A_JOB, h("a", { href: "#/models" }, "See the named models"), "."));
  const choice = picker(mode, { title: "Item to hide or unhide", empty: "Choose…" });
  const outcome = h("div", { role: "status" });

  async function set(hidden) {
    const id = choice.known();
    fill(outcome);
    // The service would take an unknown label as a new item.
    if (id === undefined)
      return choice.fail(choice.value() === undefined ? "Choose an item first." : NOT_MET);
    const json = { [mode.name]: [{ [mode.name]: id, hidden }] };
    try {
      const edited = await write(path("models", ref, "features"), { method: "PATCH", json });
      const state = `${labelsOf(mode).textOf(id)} is ${hidden ? "hidden" : "not hidden"}.`;
      fill(outcome, h("p", {}, `${state} This name hides ${counted(edited.hidden, "label")}.`));
      return onChange();
    } catch (error) {
      return fill(outcome, failureNote(error));
    }
  }
  function action(text, hidden) {
    const element = button(text, () => busy(element, text, () => set(hidden)));
    return element;
  }
  const buttons = h("div.buttons", {}, action("Hide", true), action("Unhide", false));
  return fold(TITLE, note(ABOUT), h("div.fields", {}, choice.element), buttons, outcome);
}
