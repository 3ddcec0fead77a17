// The labels that are most like a chosen one.

import { call, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { fill, h, note } from "../dom.js";
import { rankedList } from "./list.js";
import { picker, titleOf } from "./picker.js";

/** `show(label)` chooses that label, and scrolls to the answer. */
export function similarPart(ref, mode, signal) {
  const [answer, choice] = [
    h("div", { ariaLive: "polite" }),
    picker({ ...mode, title: "Similar to", empty: "Choose…" }, false, ask),
  ];
  const element = h("div.stack.tight", {}, h("div.fields", {}, choice.element), answer);
  let asking;

  async function ask() {
    asking?.abort();
    asking = new AbortController();
    if (choice.value() === undefined) return fill(answer);
    try {
      const json = { to: { [mode.name]: choice.value() } };
      const options = { method: "POST", json, signal: AbortSignal.any([signal, asking.signal]) };
      const { items } = await call(path("models", ref, "similar"), options);
      const titles = [titleOf(mode), "Likeness"];
      return fill(
        answer,
        items.length ? rankedList("Similar", items, titles) : note("The model knows nothing like it."),
      );
    } catch (error) {
      return fill(answer, failureNote(error));
    }
  }
  async function show(label) {
    choice.choose(label);
    await ask();
    element.scrollIntoView({ block: "nearest" });
  }
  return { element, show };
}
