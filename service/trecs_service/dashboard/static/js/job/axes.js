// A result's modes as the pictures need them: named, in a sensible order, and known to be smooth or not.

import { isNumber, label } from "../format.js";

// Two points make no curve, whatever their labels.
const SHORTEST_LABELLED_CURVE = 3;
// Fewer points than this make a poor curve, however they lie.
const SHORTEST_CURVE = 13;
// Of neighbouring rows. It is about 0 for users or random numbers, and above 0.9 for a spectrum.
const LEAST_CORRELATION = 0.6;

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

/** Whether the positions of a mode from `/modes` stand for times or dates. */
export const isTimeMode = ({ labels, positions }) => Boolean(positions) && !labels.every(isNumber);

/** `mode` is as `/modes` gives it. A result of an earlier release may have its labels out of order. */
function axisOf(factor, { name, labels, titles, positions }, k, { weights, report }, diagnostics) {
  const indices = factor.map((_, i) => i);
  if (positions) indices.sort((a, b) => positions[a] - positions[b]);
  const rows = indices.map((i) => factor[i]);
  const looksSmooth = () => rows.length >= SHORTEST_CURVE && smoothness(rows, weights) >= LEAST_CORRELATION;
  const isSmooth =
    report.smooth.includes(labels ? name : k) || (Boolean(!labels || positions) && looksSmooth());
  // Beside an underdetermined result, narrow intervals would reassure falsely.
  const hasIntervals =
    report.verdict !== "underdetermined" && diagnostics?.std.some((row) => row.some((each) => each !== 0));
  const ordered = (entries) => indices.map((i) => entries[i]);
  return {
    /** What the API calls it. */
    key: name,
    name: labels ? name : `Mode ${k}`,
    isLabelled: Boolean(labels),
    length: rows.length,
    rows,
    /** For each of `rows`, its index in the API. */
    indices,
    labels: indices.map((i) => (labels ? label(labels[i]) : String(i))),
    titles: titles && ordered(titles),
    /** The standard deviations of `rows`, or null if there are none to show. */
    std: hasIntervals ? ordered(diagnostics.std) : null,
    diagnostics: diagnostics && {
      residual: ordered(diagnostics.residual),
      leverage: ordered(diagnostics.leverage),
    },
    /** Where each row lies on a line, or null if the labels are words or ids. */
    positions: labels ? (positions ? ordered(positions) : null) : indices,
    isTime: isTimeMode({ labels, positions }),
    isSmooth,
    suitsCurves: isSmooth || (Boolean(positions) && rows.length >= SHORTEST_LABELLED_CURVE),
  };
}

export const axesOf = (result, modes, diagnostics) =>
  result.factors.map((factor, k) => axisOf(factor, modes[k], k, result, diagnostics?.[k]));
