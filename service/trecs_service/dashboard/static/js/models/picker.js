// Choosing one label of a mode, or none.

import { h } from "../dom.js";
import { count, label } from "../format.js";
import { field, newId, select, setOptions } from "../forms.js";
import { labelsOf } from "./labels.js";

const MOST_IN_A_MENU = 200;

export const NOT_MET = "The model has not met this one.";

export const titleOf = ({ name, labels }) => (labels ? name : `Mode ${name}`);

function menu(mode, { title, empty, onChange }) {
  const ids = [...labelsOf(mode).ids];
  const input = select([["", empty], ...ids.map((each, k) => [k, label(each)])], { onchange: onChange });
  const value = () => (input.value === "" ? undefined : ids[input.value]);
  function choose(id) {
    // A label that was chosen from an earlier fit stays chosen.
    if (!ids.includes(id)) input.append(h("option", { value: ids.push(id) - 1 }, label(id)));
    input.value = ids.indexOf(id);
  }
  return { ...field(title, input), choose, value, known: value };
}

function searchBox(mode, { title, empty, onChange }) {
  const labels = labelsOf(mode);
  const suggestions = h("datalist", { id: newId() });
  const input = h("input", { list: suggestions.id, placeholder: empty, autocomplete: "off" });
  const suggest = () =>
    setOptions(
      suggestions,
      labels.search(input.value).map((each) => [each, ""]),
    );
  input.onfocus = suggest;
  input.oninput = () => {
    suggest();
    onChange();
  };
  const hint = `Type to search ${count(labels.ids.length)} labels${mode.titles ? " by title or id" : ""}.`;
  const entry = field(title, input, hint);
  entry.element.append(suggestions);
  entry.element.classList.toggle("titled", Boolean(mode.titles));
  const known = () => (input.value ? labels.find(input.value) : undefined);
  return {
    ...entry,
    choose: (id) => (input.value = id === null ? "" : labels.textOf(id)),
    value: () => known() ?? (input.value || undefined),
    known,
  };
}

/**
 * A field whose `value()` is a label, null for the empty level, or undefined for none.
 * `known()` is the same, but undefined for a label that the mode does not have.
 */
export function picker(mode, { title = titleOf(mode), empty = "Any (average)", onChange = () => {} }) {
  const isShort = labelsOf(mode).ids.length <= MOST_IN_A_MENU && !mode.titles;
  return (isShort ? menu : searchBox)(mode, { title, empty, onChange });
}
