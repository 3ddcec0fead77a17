// The items in a cart, which a ranking's list follows.

import { chips } from "./chips.js";
import { labelsOf } from "./labels.js";
import { NOT_MET, picker } from "./picker.js";

export function basketPart(mode, onChange, kept) {
  const items = new Set(kept);
  const search = picker(mode, { title: "Add to the basket", empty: "Choose…" });
  const row = chips("Basket", search.input);

  const draw = () => row.show([...items].map((id) => [labelsOf(mode).nameOf(id), () => remove(id)]));
  function changed() {
    draw();
    onChange();
  }
  function add(id) {
    items.add(id);
    changed();
  }
  function remove(id) {
    items.delete(id);
    changed();
  }
  // Not at each key, since one label may be the start of another.
  search.input.addEventListener("change", () => {
    if (search.value() === undefined) return;
    if (search.known() === undefined) return void search.fail(NOT_MET);
    add(search.known());
    search.input.value = "";
  });
  draw();
  return { element: row.element, search, add, items: () => [...items] };
}
