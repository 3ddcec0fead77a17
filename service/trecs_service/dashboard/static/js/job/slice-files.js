// A slice as a file, with its rows and columns as the page shows them.

import { asText, csvFile, quoted } from "../csv.js";
import { cellValue } from "../plots/raster.js";

// With the 10 bytes before it, a multiple of 64, as the format asks.
const NPY_HEADER_LENGTH = 118;
const PADDED_NUMBER = /^0\d+$/;

/** Labels that have positions are numbers, times or dates, and are meant to be taken as such. */
function edge({ labels, positions }) {
  const areValues = positions && !labels.some((each) => PADDED_NUMBER.test(each));
  return labels.map(areValues ? quoted : asText);
}

function asCsv(down, across, weights) {
  const head = [asText(`${down.name} \\ ${across.name}`), ...edge(across)];
  const lines = edge(down).map(
    (label, i) => `${label},${across.rows.map((column) => cellValue(down.rows[i], column, weights))}`,
  );
  return csvFile([head.join(), ...lines]);
}

function asNpy(down, across, weights) {
  const magic = new Uint8Array([0x93, ...new TextEncoder().encode("NUMPY"), 1, 0, NPY_HEADER_LENGTH, 0]);
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${down.length}, ${across.length})}`;
  const rows = down.rows.map(
    (row) => new Float64Array(across.rows.map((column) => cellValue(row, column, weights))),
  );
  return new Blob([magic, `${header.padEnd(NPY_HEADER_LENGTH - 1)}\n`, ...rows]);
}

// Beyond `mostCells`, a file would take hundreds of megabytes of the tab's memory.
export const SLICE_FILES = [
  { title: "Download slice", ending: "npy", mostCells: 2 ** 25, make: asNpy },
  { title: "Slice as CSV", ending: "csv", mostCells: 5e6, make: asCsv },
];
