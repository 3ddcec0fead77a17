// A result's modes as the pictures need them: named, in a sensible order, and known to be smooth or not.

import { label } from "../format.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const DATE = /^\d{4}-\d\d/;
// Fewer points than this make a poor curve, however they lie.
const SHORTEST_CURVE = 13;
// Of neighbouring rows. It is about 0 for users or random numbers, and above 0.9 for a spectrum.
const LEAST_CORRELATION = 0.6;

/** The labels as numbers, if each is a different one. Wavelengths are; so are many ids. */
function numbersOf(labels) {
  if (!labels.every((each) => NUMBER.test(each))) return null;
  const numbers = labels.map(Number);
  return numbers.every(Number.isFinite) && new Set(numbers).size === numbers.length ? numbers : null;
}

/** The correlation of each row with the next, in which a component counts by the size of its variation. */
function smoothness(rows, weights) {
  let [together, alone] = [0, 0];
  weights.forEach((weight, l) => {
    const share = (weight / weights[0]) ** 2;
    const mean = rows.reduce((sum, row) => sum + row[l], 0) / rows.length;
    rows.forEach((row, i) => {
      alone += share * (row[l] - mean) ** 2;
      if (i) together += share * (row[l] - mean) * (rows[i - 1][l] - mean);
    });
  });
  return together / alone;
}

function axisOf(factor, mode, k, weights) {
  const numbers = mode && numbersOf(mode.labels);
  const indices = factor.map((_, i) => i);
  if (numbers) indices.sort((a, b) => numbers[a] - numbers[b]);
  const rows = indices.map((i) => factor[i]);
  const isOrdered = !mode || numbers || mode.labels.every((each) => DATE.test(each));
  return {
    name: mode ? mode.name : `Mode ${k}`,
    isLabelled: Boolean(mode),
    length: rows.length,
    rows,
    /** For each of `rows`, its index in the API. */
    indices,
    labels: indices.map((i) => (mode ? label(mode.labels[i]) : String(i))),
    /** Where each row lies on a line, or null if the labels are words. */
    positions: mode ? numbers && indices.map((i) => numbers[i]) : indices,
    isSmooth:
      Boolean(isOrdered) && rows.length >= SHORTEST_CURVE && smoothness(rows, weights) >= LEAST_CORRELATION,
  };
}

export const axesOf = ({ factors, modes, weights }) =>
  factors.map((factor, k) => axisOf(factor, modes?.[k], k, weights));
