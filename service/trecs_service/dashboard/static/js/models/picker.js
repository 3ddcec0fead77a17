// Choosing one label of a mode, or none.

import { h } from "../dom.js";
import { count, label } from "../format.js";
import { field, newId, select, setOptions } from "../forms.js";

const MOST_IN_A_MENU = 200;
const SUGGESTIONS = 50;
const ANY = "Any (average)";

export const titleOf = ({ name, labels }) => (labels ? name : `Mode ${name}`);

function menu(mode, labels, startsChosen, onChange) {
  const input = select([["", mode.empty ?? ANY], ...labels.map((each, k) => [k, label(each)])], {
    onchange: onChange,
  });
  input.value = startsChosen ? "0" : "";
  return {
    ...field(mode.title ?? titleOf(mode), input),
    choose: (chosen) => (input.value = labels.indexOf(chosen)),
    value: () => (input.value === "" ? undefined : labels[input.value]),
  };
}

function searchBox(mode, labels, startsChosen, onChange) {
  const suggestions = h("datalist", { id: newId() });
  const input = h("input", {
    list: suggestions.id,
    placeholder: mode.empty ?? ANY,
    autocomplete: "off",
    value: startsChosen ? labels[0] : "",
  });
  function suggest() {
    const typed = input.value.normalize().toLowerCase();
    const found = labels.filter((each) => each?.toLowerCase().includes(typed)).slice(0, SUGGESTIONS);
    setOptions(
      suggestions,
      found.map((each) => [each, ""]),
    );
  }
  input.onfocus = suggest;
  input.oninput = () => {
    suggest();
    onChange();
  };
  const entry = field(mode.title ?? titleOf(mode), input, `Type to search ${count(labels.length)} labels.`);
  entry.element.append(suggestions);
  return { ...entry, choose: (chosen) => (input.value = chosen), value: () => input.value || undefined };
}

/**
 * A field whose `value()` is a label, null for the empty level, or undefined for none.
 * The mode may have a `title` and an `empty` text in place of the usual ones.
 */
export function picker(mode, startsChosen, onChange) {
  const labels = mode.labels ?? Array.from({ length: mode.length }, (_, index) => String(index));
  return (labels.length <= MOST_IN_A_MENU ? menu : searchBox)(mode, labels, startsChosen, onChange);
}
