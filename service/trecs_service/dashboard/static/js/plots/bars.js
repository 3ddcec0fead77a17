// A short table of amounts, each with a bar.

import { h } from "../dom.js";

export const bar = (share, colour) =>
  h("div.bar", {}, h("div", { style: { width: `${100 * share}%`, background: colour ?? "" } }));

/** Each row has a `name`, a `value` of at least 0, its `text`, and perhaps a `colour`. */
export function bars(rows) {
  const largest = rows.reduce((most, row) => Math.max(most, row.value), 0) || 1;
  const line = ({ name, value, text, colour }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      h("td", {}, bar(value / largest, colour)),
      h("td", {}, text),
    );
  return h("table.bars", {}, h("tbody", {}, rows.map(line)));
}
