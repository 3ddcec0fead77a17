// The items in a cart, which a ranking's list follows.

import { button, fill, h } from "../dom.js";
import { label } from "../format.js";
import { picker } from "./picker.js";

export function basketPart(mode, onChange) {
  const [items, known] = [new Set(), new Set(mode.labels)];
  const search = picker({ ...mode, title: "Add to the basket", empty: "Choose…" }, false, () => {});
  const element = h("div.buttons.basket", { role: "group", ariaLabel: "Basket", hidden: true });
  const isKnown = (id) => (mode.labels ? known.has(id) : /^\d+$/.test(id) && id < mode.length);

  function changed() {
    const chip = (id) => button([label(id), " ✕"], () => remove(id), ".small", { ariaLabel: `Remove ${id}` });
    fill(element, h("b", {}, "Basket"), [...items].map(chip));
    onChange();
  }
  function add(id) {
    items.add(id);
    changed();
  }
  function remove(id) {
    items.delete(id);
    changed();
    (element.querySelector("button") ?? search.input).focus({ preventScroll: true });
  }
  // Not at each key, since one label may be the start of another.
  search.input.addEventListener("change", () => {
    if (search.value() === undefined) return;
    if (!isKnown(search.value())) return void search.fail("The model has not met this one.");
    add(search.value());
    search.input.value = "";
  });
  return { element, search, add, items: () => [...items] };
}
