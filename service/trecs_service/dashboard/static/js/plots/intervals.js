// The 90% intervals of a factor's entries.

import { number } from "../format.js";

// In standard deviations of a normal distribution.
const HALF_WIDTH = 1.645;

/** The low and the high end for row i of component l, or null if its standard deviation is unknown. */
export function intervalAt({ rows, std }, i, l) {
  const deviation = std?.[i][l] ?? null;
  return deviation === null ? null : [-1, 1].map((sign) => rows[i][l] + sign * HALF_WIDTH * deviation);
}

export function withInterval(axis, i, l, digits) {
  const ends = intervalAt(axis, i, l)?.map((end) => number(end, digits));
  return number(axis.rows[i][l], digits) + (ends ? ` (${ends.join(" to ")})` : "");
}
