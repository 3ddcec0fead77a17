// The cells that a job proposes to measure next.

import { get, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { card, fill, h, headings, note } from "../dom.js";
import { counted, label } from "../format.js";
import { downloadButton } from "./downloads.js";

const SHOWN = 5;

/** The names of the modes, and the first cells: by their labels, or counted as the submitted file counts. */
function firstCells({ indices, records }, { columns, source }) {
  if (records) {
    const names = [columns.user, columns.item, ...columns.contexts];
    return [names, records.slice(0, SHOWN).map((record) => names.map((name) => label(record[name])))];
  }
  return [
    source?.modes ?? indices[0].map((_, mode) => `mode ${mode}`),
    indices.slice(0, SHOWN).map((cell) => cell.map((index) => index + (source?.index_base ?? 0))),
  ];
}

function parts(id, found, report) {
  const total = found.indices.length;
  if (!total) return note("No cell is left to suggest.");
  const [names, cells] = firstCells(found, report);
  const line = (cell) =>
    h(
      "tr",
      {},
      cell.map((each) => h("td", {}, each)),
    );
  const target = () => [`${path("jobs", id, "suggestions")}?format=csv`, `${id}-suggestions.csv`];
  return [
    note(
      `${counted(total, "cell")} that would help most, best first.`,
      total > SHOWN && ` These are the first ${SHOWN}.`,
      !found.records && ` Indices count from ${report.source?.index_base ?? 0}.`,
      " Fill in the sheet, add its rows to your data, and submit that.",
    ),
    h(
      "div.sideways",
      { tabIndex: 0, role: "group", ariaLabel: "The first suggestions" },
      h("table.rows.sample", {}, headings(...names), h("tbody", {}, cells.map(line))),
    ),
    h("div.buttons", {}, downloadButton("Download the sheet", "", target)),
  ];
}

export function suggestionsCard(id, report, signal) {
  const place = h("div.stack.tight", {}, note("Loading…"));
  get(path("jobs", id, "suggestions"), signal).then(
    (found) => fill(place, parts(id, found, report)),
    (error) => fill(place, failureNote(error)),
  );
  return card("What to measure next", place);
}
