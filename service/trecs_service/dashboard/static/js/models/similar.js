// The labels that are most like a chosen one.

import { get, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { fill, h, note } from "../dom.js";
import { superseding } from "../view.js";
import { rankedList } from "./list.js";
import { picker } from "./picker.js";

const NOT_YET = "No label is exactly that. Type on, or choose a suggestion.";

/** `show(label)` chooses that label, and scrolls to the answer. */
export function similarPart(ref, mode, signal, kept) {
  const [answer, choice] = [
    h("div", { ariaLive: "polite" }),
    picker(mode, { title: "Similar to", empty: "Choose…", onChange: () => ask() }),
  ];
  const element = h("div.stack.tight", {}, h("div.fields", {}, choice.element), answer);
  const next = superseding(signal);
  const onWait = (error) => fill(answer, failureNote(error));

  async function ask(id = choice.known()) {
    const own = next();
    if (id === undefined) return fill(answer, choice.value() !== undefined && note(NOT_YET));
    try {
      const json = { to: { [mode.name]: id } };
      const { items } = await get(path("models", ref, "similar"), own, { method: "POST", json, onWait });
      const look = { title: "Similar", mode, measure: "Likeness" };
      return fill(answer, items.length ? rankedList(items, look) : note("The model knows nothing like it."));
    } catch (error) {
      return onWait(error);
    }
  }
  async function show(label) {
    choice.choose(label);
    await ask(label);
    element.scrollIntoView({ block: "nearest" });
  }
  if (kept !== undefined) {
    choice.choose(kept);
    ask();
  }
  return { element, show, refresh: () => ask(), chosen: choice.known };
}
