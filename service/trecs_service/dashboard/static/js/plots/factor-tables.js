// A factor as a table with labels: a heat map, or bars with error bars.

import { h, spoken } from "../dom.js";
import { number } from "../format.js";
import { labelsOf } from "../models/labels.js";
import { colourScale, componentColour, inkOn } from "./colours.js";
import { intervalAt, withInterval } from "./intervals.js";
import { PAGE_ROWS, pagedTable } from "./paged-table.js";

export const componentColumn = (l) => ({
  name: `Component ${l}`,
  head: [h("span.swatch", { style: { color: componentColour(l) } }), l],
});

function rounded(value, { length }) {
  // Columns have length 1, so a long one has small entries.
  const text = value.toFixed(length > 400 ? 3 : 2);
  return text.replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

/** `cell(i, l)` shows row i of component l. */
function factorTable(selector, axis, components, cell) {
  const { name, rows, isLabelled } = axis;
  const { textAt } = labelsOf(axis);
  const table = h(selector, { ariaLabel: `The components by ${name}` });
  table.classList.toggle("short", rows.length <= PAGE_ROWS / 2);
  table.style.setProperty("--components", components.length);
  return pagedTable(table, {
    name,
    corner: isLabelled ? "Label" : "Index",
    labels: rows.map((_, i) => textAt(i)),
    columns: components.map((l) => ({
      ...componentColumn(l),
      value: (i) => rows[i][l],
      cell: (i) => cell(i, l),
    })),
  });
}

export function heatTable(axis, components) {
  const scale = colourScale(axis.rows.flatMap((row) => components.map((l) => row[l])));
  function cell(i, l) {
    const value = axis.rows[i][l];
    const rgb = scale.rgb(value);
    return h(
      "td",
      { title: withInterval(axis, i, l, 6), style: { background: `rgb(${rgb})`, color: inkOn(rgb) } },
      rounded(value, axis),
    );
  }
  const { rows, pager } = factorTable("table.factor.heat", axis, components, cell);
  return [rows, scale.legend(), pager];
}

// Room beyond the longest bar for its error bar. A longer one is cut off, so that it cannot flatten the bars.
const HEADROOM = 1.2;

/** All bars have one scale, and start at zero. */
export function barTable(axis, components) {
  let [least, most] = [0, 0];
  for (const row of axis.rows)
    for (const l of components) [least, most] = [Math.min(least, row[l]), Math.max(most, row[l])];
  const share = (value) => Math.min(Math.max((value / HEADROOM - least) / (most - least || 1), 0), 1);
  const span = (from, to) => ({ left: `${100 * share(from)}%`, right: `${100 * (1 - share(to))}%` });

  function cell(i, l) {
    const [value, interval] = [axis.rows[i][l], intervalAt(axis, i, l)];
    const style = { ...span(Math.min(value, 0), Math.max(value, 0)), background: componentColour(l) };
    return h(
      "td",
      { title: withInterval(axis, i, l, 6) },
      rounded(value, axis),
      interval ? spoken(` (${interval.map((end) => number(end)).join(" to ")})`) : " ?",
      h("div.track", {}, h("div", { style }), interval && h("div.whisker", { style: span(...interval) })),
    );
  }
  const { rows, pager } = factorTable("table.factor.barred", axis, components, cell);
  return [rows, pager];
}
