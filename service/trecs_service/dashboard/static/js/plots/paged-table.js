// A table with a row for each label, to sort and search. It shows a page at a time, so any length is quick.

import { button, fill, h, note } from "../dom.js";
import { count } from "../format.js";

export const PAGE_ROWS = 12;
const MOST_UNPAGED_ROWS = 24;

/**
 * `table` is the empty element, and `corner` heads the labels. A column has a `name`, perhaps a `head` to
 * show for it, and for row i a `value(i)`, which may be null, and a `cell(i)`. `sortedBy` is one of them.
 */
export function pagedTable(table, { name, corner, labels, columns, sortedBy, pageRows = PAGE_ROWS }) {
  const size = labels.length > Math.min(2 * pageRows, MOST_UNPAGED_ROWS) ? pageRows : labels.length;
  const [body, position, none] = [h("tbody"), h("span", { role: "status" }), note("No label matches.")];
  let [order, first, sorting] = [[], 0, sortedBy && { column: sortedBy, sign: -1 }];

  function show(from) {
    if (from < 0 || (from > 0 && from >= order.length)) return;
    const page = order.slice((first = from), from + size);
    const line = (i) =>
      h(
        "tr",
        {},
        h("th", { scope: "row", title: labels[i] }, labels[i]),
        columns.map(({ cell }) => cell(i)),
      );
    fill(body, page.map(line));
    fill(
      position,
      page.length > 0 && `${count(from + 1)}–${count(from + page.length)} of ${count(order.length)}`,
    );
    none.hidden = page.length > 0;
    back.ariaDisabled = from === 0 ? "true" : null;
    forth.ariaDisabled = from + size >= order.length ? "true" : null;
  }

  /** Rows with no value come last either way. */
  function compare(a, b) {
    const [one, other] = [sorting.column.value(a), sorting.column.value(b)];
    return (one === null) - (other === null) || sorting.sign * (one - other);
  }

  function arrange() {
    const wanted = search.value.trim().normalize().toLowerCase();
    order = labels.map((_, i) => i).filter((i) => labels[i].toLowerCase().includes(wanted));
    if (sorting) order.sort(compare);
    const direction = sorting?.sign > 0 ? "ascending" : "descending";
    heads.forEach((head, k) => (head.ariaSort = sorting?.column === columns[k] ? direction : null));
    show(0);
  }

  /** Largest first, then smallest first, then as they were. */
  function sortBy(column) {
    if (sorting?.column !== column) sorting = { column, sign: -1 };
    else sorting = sorting.sign < 0 ? { column, sign: 1 } : null;
    arrange();
  }

  const heads = columns.map((column) => {
    const text = `Sort by ${column.name.toLowerCase()}`;
    return h(
      "th",
      { scope: "col" },
      button(column.head ?? column.name, () => sortBy(column), "", { ariaLabel: text, title: text }),
    );
  });
  const search = h("input.small", {
    type: "search",
    placeholder: "Find",
    ariaLabel: `Find in ${name}`,
    oninput: arrange,
  });
  const back = button("‹", () => show(first - size), ".small", { ariaLabel: "Previous rows" });
  const forth = button("›", () => show(first + size), ".small", { ariaLabel: "Next rows" });
  arrange();

  table.classList.add("paged");
  fill(table, h("thead", {}, h("tr", {}, h("th", { scope: "col" }, corner), heads)), body);
  return {
    rows: [h("div.sideways", {}, table), none],
    pager: labels.length > size && h("div.pager", {}, search, position, back, forth),
  };
}
