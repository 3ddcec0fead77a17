// Each variable's error, in its own unit.

import { h, headings, note } from "../dom.js";
import { count, label, number, share } from "../format.js";

const SHOWN = 12;

/** Its error in its own standard deviations. A constant has none. */
const shareOf = ({ rmse, spread }) => (spread ? rmse / spread : 0);

export function variablesTable({ variables, variable_mode: mode }) {
  const areMany = variables.length > SHOWN;
  const shown = areMany ? variables.toSorted((a, b) => shareOf(b) - shareOf(a)).slice(0, SHOWN) : variables;
  const line = (each) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, label(each.label)),
      [number(each.rmse), number(each.spread), share(shareOf(each))].map((text) => h("td", {}, text)),
    );
  const names = headings(
    typeof mode === "number" ? `Mode ${mode}` : "Variable",
    "Error",
    "Standard deviation",
    "Ratio",
  );
  return [
    h("table.rows.variables", {}, names, h("tbody", {}, shown.map(line))),
    areMany && note(`These are the ${SHOWN} of ${count(variables.length)} with the highest ratio.`),
  ];
}
