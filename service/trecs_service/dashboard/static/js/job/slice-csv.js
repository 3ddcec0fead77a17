// A slice as CSV, with the labels along its edges.

import { cellValue } from "../plots/raster.js";

// Beyond this, the text would take over 100 MB of the tab's memory.
export const MOST_CELLS = 5e6;

// A spreadsheet shows these as they are: a short number, and a word that is no date or truth value.
const PLAIN_NUMBER = /^(0|[1-9]\d{0,10})$/;
const RETYPED_WORD =
  /^((true|false|wahr|falsch|vrai|faux)\s*|(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\W*\d[\W\d]*([ap]m)?)$/i;
const PADDED_NUMBER = /^0\d+$/;

const quoted = (text) => (/[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

/** With an apostrophe before text that a spreadsheet would run as a formula, or retype. */
function asText(text) {
  const isPlain = PLAIN_NUMBER.test(text) || (/^[\p{L}(]/u.test(text) && !RETYPED_WORD.test(text));
  return quoted(isPlain ? text : `'${text}`);
}

/** Labels that have positions are numbers, times or dates, and are meant to be taken as such. */
function edge({ labels, positions }) {
  const areValues = positions && !labels.some((each) => PADDED_NUMBER.test(each));
  return labels.map(areValues ? quoted : asText);
}

export function sliceAsCsv(down, across, weights) {
  const head = [asText(`${down.name} \\ ${across.name}`), ...edge(across)];
  const lines = edge(down).map(
    (label, i) => `${label},${across.rows.map((column) => cellValue(down.rows[i], column, weights))}\r\n`,
  );
  // Without the mark, Excel assumes its own code page.
  return new Blob([`\ufeff${head}\r\n`, ...lines], { type: "text/csv" });
}
