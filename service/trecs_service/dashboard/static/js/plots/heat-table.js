// A factor as a heat map with labels. It is a real table, shown a page at a time, so any length is quick.

import { button, fill, h, note } from "../dom.js";
import { count, number } from "../format.js";
import { labelsOf } from "../models/labels.js";
import { colourScale, componentColour, inkOn } from "./colours.js";

const PAGE_ROWS = 12;
const MOST_UNPAGED_ROWS = 24;

export function heatTable(axis, components) {
  const { name, rows, isLabelled } = axis;
  const { textAt } = labelsOf(axis);
  const labels = rows.map((_, i) => textAt(i));
  const scale = colourScale(rows.flatMap((row) => components.map((l) => row[l])));
  // Columns have length 1, so a long one has small entries.
  const decimals = rows.length > 400 ? 3 : 2;
  const pageRows = rows.length > MOST_UNPAGED_ROWS ? PAGE_ROWS : rows.length;
  const [body, position, none] = [h("tbody"), h("span", { role: "status" }), note("No label matches.")];
  let [order, first, sorting] = [[], 0, null];

  function cell(value) {
    const rgb = scale.rgb(value);
    const text = value
      .toFixed(decimals)
      .replace(/^-(?=[0.]*$)/, "")
      .replace("-", "−");
    return h(
      "td",
      { title: number(value, 6), style: { background: `rgb(${rgb})`, color: inkOn(rgb) } },
      text,
    );
  }

  function show(from) {
    if (from < 0 || (from > 0 && from >= order.length)) return;
    const page = order.slice((first = from), from + pageRows);
    const line = (i) =>
      h(
        "tr",
        {},
        h("th", { scope: "row", title: labels[i] }, labels[i]),
        components.map((l) => cell(rows[i][l])),
      );
    fill(body, page.map(line));
    fill(
      position,
      page.length > 0 && `${count(from + 1)}–${count(from + page.length)} of ${count(order.length)}`,
    );
    none.hidden = page.length > 0;
    back.ariaDisabled = from === 0 ? "true" : null;
    forth.ariaDisabled = from + pageRows >= order.length ? "true" : null;
  }

  function arrange() {
    const wanted = search.value.trim().normalize().toLowerCase();
    order = rows.map((_, i) => i).filter((i) => labels[i].toLowerCase().includes(wanted));
    if (sorting) order.sort((a, b) => sorting.sign * (rows[a][sorting.l] - rows[b][sorting.l]));
    const direction = sorting?.sign > 0 ? "ascending" : "descending";
    heads.forEach((head, k) => (head.ariaSort = sorting?.l === components[k] ? direction : null));
    show(0);
  }

  /** Largest first, then smallest first, then as they were. */
  function sortBy(l) {
    if (sorting?.l !== l) sorting = { l, sign: -1 };
    else sorting = sorting.sign < 0 ? { l, sign: 1 } : null;
    arrange();
  }

  const heads = components.map((l) => {
    const swatch = h("span.swatch", { style: { color: componentColour(l) } });
    const text = `Sort by component ${l}`;
    return h(
      "th",
      { scope: "col" },
      button([swatch, l], () => sortBy(l), "", { ariaLabel: text, title: text }),
    );
  });
  const search = h("input.small", {
    type: "search",
    placeholder: "Find",
    ariaLabel: `Find in ${name}`,
    oninput: arrange,
  });
  const back = button("‹", () => show(first - pageRows), ".small", { ariaLabel: "Previous rows" });
  const forth = button("›", () => show(first + pageRows), ".small", { ariaLabel: "Next rows" });
  arrange();

  const head = h("thead", {}, h("tr", {}, h("th", { scope: "col" }, isLabelled ? "Label" : "Index"), heads));
  const table = h("table.heat", { ariaLabel: `The components by ${name}` }, head, body);
  table.classList.toggle("short", rows.length <= PAGE_ROWS / 2);
  table.style.setProperty("--components", components.length);
  return [
    h("div.sideways", {}, table),
    none,
    scale.legend(),
    rows.length > pageRows && h("div.pager", {}, search, position, back, forth),
  ];
}
