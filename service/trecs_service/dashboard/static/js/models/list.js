// A ranked list of labels, with their scores.

import { button, h, headings, spoken } from "../dom.js";
import { label, number } from "../format.js";
import { bar } from "../plots/bars.js";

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

/** Each label has a button for each of the `actions`: its text, its spoken name for a label, and what it does. */
export function rankedList(name, items, titles, before, actions = []) {
  const scores = items.map((item) => item.score);
  const [low, high] = [Math.min(0, ...scores), Math.max(0, ...scores)];
  const buttons = (id) =>
    actions.map(([text, nameOf, act]) => button(text, () => act(id), ".small", { ariaLabel: nameOf(id) }));
  const line = ({ id, score }, place) =>
    h(
      "tr",
      {},
      h("td", {}, place + 1),
      h("th", { scope: "row" }, label(id)),
      h("td", {}, movement(id, place, before)),
      h("td", {}, h("div.score", {}, bar((score - low) / (high - low || 1)), number(score, 3, true))),
      actions.length > 0 && h("td", {}, h("div.actions", {}, buttons(id))),
    );
  const head = headings(
    "#",
    titles[0],
    spoken("Change"),
    titles[1],
    ...(actions.length ? [spoken("Actions")] : []),
  );
  return h("table.rows.ranking", { ariaLabel: name }, head, h("tbody", {}, items.map(line)));
}
