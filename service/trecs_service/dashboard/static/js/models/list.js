// A ranked list of labels, with their scores.

import { button, h, headings, spoken } from "../dom.js";
import { label, number, tidy } from "../format.js";
import { bar } from "../plots/bars.js";
import { labelsOf } from "./labels.js";
import { titleOf } from "./picker.js";

/** How an item's place compares with its place in the answer before. */
function movement(id, place, before) {
  if (!before) return null;
  const was = before.findIndex((item) => item.id === id);
  if (was < 0) return h("span.move.info", {}, "new");
  if (was === place) return null;
  const [tone, sign, word] = was > place ? ["good", "▲", "up"] : ["plain", "▼", "down"];
  return h(
    `span.move.${tone}`,
    {},
    h("span", { ariaHidden: "true" }, sign),
    spoken(word),
    ` ${Math.abs(was - place)}`,
  );
}

function name(id, labels) {
  const title = labels.titleOf(id);
  return title && title !== id ? [title, " ", h("small", {}, id)] : label(id);
}

const written = (value) => [value ?? []].flat().map(tidy).join(", ") || "none";

/** The item's features, and the user's own items that raised it. */
function remarks({ features, because }, labels) {
  const shown = Object.entries(features ?? {}).map(([feature, value]) => `${feature}: ${written(value)}`);
  const causes = (because ?? []).map((id) => h("i", {}, labels.nameOf(id)));
  const separator = (k) => (k === 0 ? "because of " : k < causes.length - 1 ? ", " : " and ");
  return [
    shown.length > 0 && h("p.features", {}, shown.join(" · ")),
    causes.length > 0 &&
      h(
        "p.because",
        {},
        causes.map((cause, k) => [separator(k), cause]),
      ),
  ].filter(Boolean);
}

/**
 * The items are labels of `mode`, and `before` holds those of the answer before.
 * Each has a button for each of the `actions`: its text, its spoken name for a label, and what it does.
 */
export function rankedList(items, { title, mode, measure, before, actions = [] }) {
  const [labels, scores] = [labelsOf(mode), items.map((item) => item.score)];
  const [low, high] = [Math.min(0, ...scores), Math.max(0, ...scores)];
  const columns = [
    "#",
    titleOf(mode),
    spoken("Change"),
    measure,
    ...(actions.length ? [spoken("Actions")] : []),
  ];
  const buttons = (id) =>
    actions.map(([text, nameOf, act]) =>
      button(text, () => act(id), ".small", { ariaLabel: nameOf(labels.nameOf(id)) }),
    );
  const line = ({ id, score }, place) =>
    h(
      "tr",
      {},
      h("td", {}, place + 1),
      h("th", { scope: "row" }, name(id, labels)),
      h("td", {}, movement(id, place, before)),
      h("td", {}, h("div.score", {}, bar((score - low) / (high - low || 1)), number(score, 3, true))),
      actions.length > 0 && h("td", {}, h("div.actions", {}, buttons(id))),
    );
  const under = (parts) =>
    parts.length > 0 && h("tr.remarks", {}, h("td"), h("td", { colSpan: columns.length - 1 }, parts));
  const rows = items.map((item, place) => [line(item, place), under(remarks(item, labels))]);
  return h(
    `table.rows.ranking${mode.titles ? ".titled" : ""}`,
    { ariaLabel: title },
    headings(...columns),
    h("tbody", {}, rows),
  );
}
