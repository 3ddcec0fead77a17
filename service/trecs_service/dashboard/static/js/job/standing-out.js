// Which labels stand out by their residual or their leverage.

import { h } from "../dom.js";
import { number } from "../format.js";

/** Of the median residual, and of the mean leverage. It takes in the samples that `odd_sample` names. */
export const TIMES_USUAL = 2.5;
// As a share of the tensor's values. An exact fit's residuals are 0, and a new label's are rounding error.
const ROUNDING = 1e-6;

/** The `residual` and the `leverage` above which a label stands out from those of this mode. */
export function limitsOf({ residual, leverage }, { weights, shape }) {
  const known = Float64Array.from(residual.filter((each) => each !== null)).sort();
  const median = (known[(known.length - 1) >> 1] + known[known.length >> 1]) / 2;
  const size = shape.reduce((rms, length) => rms / Math.sqrt(length), Math.abs(weights[0]));
  return {
    residual: TIMES_USUAL * median || ROUNDING * size,
    leverage: (TIMES_USUAL * leverage.reduce((sum, each) => sum + each, 0)) / leverage.length,
  };
}

/** Above 1 for a label that stands out. */
export const excess = ({ residual, leverage }, limits) =>
  Math.max(residual / limits.residual, leverage / limits.leverage);

export const written = (value) => (value === null ? "unknown" : number(value));

/** The residual and the leverage of these entries, for a paged table. Without `limits`, none is marked. */
export const influenceColumns = (entries, limits) =>
  Object.entries({ residual: "Residual", leverage: "Leverage" }).map(([key, name]) => ({
    name,
    value: (i) => entries[i][key],
    cell: (i) =>
      h(
        "td",
        {},
        limits && entries[i][key] > limits[key] && h("b.warned", {}, "high "),
        written(entries[i][key]),
      ),
  }));
