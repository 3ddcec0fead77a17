// A slice as CSV, with the labels along its edges.

import { asText, csvFile, quoted } from "../csv.js";
import { cellValue } from "../plots/raster.js";

// Beyond this, the text would take over 100 MB of the tab's memory.
export const MOST_CELLS = 5e6;

const PADDED_NUMBER = /^0\d+$/;

/** Labels that have positions are numbers, times or dates, and are meant to be taken as such. */
function edge({ labels, positions }) {
  const areValues = positions && !labels.some((each) => PADDED_NUMBER.test(each));
  return labels.map(areValues ? quoted : asText);
}

export function sliceAsCsv(down, across, weights) {
  const head = [asText(`${down.name} \\ ${across.name}`), ...edge(across)];
  const lines = edge(down).map(
    (label, i) => `${label},${across.rows.map((column) => cellValue(down.rows[i], column, weights))}`,
  );
  return csvFile([head.join(), ...lines]);
}
