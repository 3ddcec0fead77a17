// A log's column of baskets, and its kinds of event.

import { h } from "../dom.js";
import { field, folded, select } from "../forms.js";

const entries = (text, separator) =>
  text
    .split(separator)
    .map((each) => each.trim())
    .filter(Boolean);

/** A weight that is no number is sent as it is, for the service to refuse. */
function weightIn(line) {
  const [, kind = line, weight = ""] = line.match(/^(.*?)\s*[=:]\s*([^=:]*)$/) ?? [];
  return [kind, weight && Number.isFinite(Number(weight)) ? Number(weight) : weight];
}

/** `onchange` is called when a column has been chosen. */
export function logChoices({ columns, rows }, onchange) {
  const menu = (name) => select([["", "Automatic"], ...columns.map((each) => [each, each])], { name });
  const basket = field("Basket column", menu("basket"), "Orders or sessions. It is no mode.");
  const kinds = field("Event column", menu("events"), "Kinds of event, such as view and purchase.");
  const weights = field("Event weights", h("textarea", { rows: 4 }), "A line for each kind: `view = 1`.");
  const seen = field(
    "Kinds that count as seen",
    h("input", { placeholder: "All", autocomplete: "off" }),
    "Comma-separated. They keep an item out of a list.",
  );

  function offerWeights() {
    const place = columns.indexOf(kinds.input.value);
    const found = place < 0 ? [] : [...new Set(rows.map((row) => row[place] ?? ""))];
    weights.input.value = found.map((kind) => `${kind} = 1\n`).join("");
    weights.element.hidden = seen.element.hidden = place < 0;
  }

  function events() {
    const listed = entries(seen.input.value, ",");
    return JSON.stringify({
      column: kinds.input.value,
      weights: Object.fromEntries(entries(weights.input.value, "\n").map(weightIn)),
      seen: listed.length ? listed : undefined,
    });
  }

  offerWeights();
  kinds.input.addEventListener("change", offerWeights);
  for (const { input } of [basket, kinds]) input.addEventListener("change", onchange);
  for (const { input } of [weights, seen]) input.addEventListener("input", kinds.clear);
  return {
    element: folded("Baskets and kinds of event", [basket, kinds, weights, seen]),
    fields: [basket, kinds],
    columns: () => [basket.input.value, kinds.input.value],
    hasEvents: () => Boolean(kinds.input.value),
    given: () => [
      basket.input.value && ["basket", basket.input.value],
      kinds.input.value && ["events", events()],
    ],
  };
}
