// A factor's columns as curves.

import { button, fill, h } from "../dom.js";
import { clipped, number } from "../format.js";
import { componentColour, resolved } from "./colours.js";
import { axis, labelledAxis, placedAxis, plot, stepByKeys, WHOLE_STEPS } from "./plot.js";

export const HINT = "Drag to zoom; double-click to go back.";
// The second four colours are dashed as well. A long jagged line is not, since dashing it is very slow.
const SOLID = 4;
const MOST_DASHED_ROWS = 1000;

export function axisAlong({ name, labels, positions, isLabelled, isTime }) {
  if (!isLabelled) return axis({ incrs: WHOLE_STEPS });
  const title = { label: clipped(name, 40) };
  if (!positions) return labelledAxis(labels, title);
  if (isTime) return placedAxis(labels, positions, title);
  // A year or a wavelength is written without a thousands separator.
  const values = (_, splits) => splits.map((at) => String(Number(at.toPrecision(12))).replace("-", "−"));
  return axis({ ...title, values, ...(positions.every(Number.isInteger) && { incrs: WHOLE_STEPS }) });
}

export function curves(mode, components, signal) {
  const { name, rows, labels, positions } = mode;
  const readout = h("p.readout", { role: "status" }, HINT);
  const isLong = rows.length > MOST_DASHED_ROWS;
  const isDashed = (k) => k >= SOLID && !isLong;

  function onCursor({ cursor: { idx }, series }) {
    const values =
      idx !== null && components.filter((_, k) => series[k + 1].show).map((l) => number(rows[idx][l]));
    fill(readout, values ? [h("b", {}, `At ${labels[idx]}: `), values.join(" · ")] : HINT);
  }
  const line = (l, k) => ({
    stroke: () => resolved(componentColour(l)),
    width: isLong ? 1 : 2,
    dash: isDashed(k) ? [7, 4] : [],
  });
  const options = {
    scales: { x: { time: false } },
    axes: [axisAlong(mode), axis()],
    series: [{}, ...components.map(line)],
    hooks: { setCursor: [onCursor] },
  };
  const data = [positions ?? rows.map((_, i) => i), ...components.map((l) => rows.map((row) => row[l]))];
  const chart = plot(`The components along ${name}`, 230, options, data, signal);
  stepByKeys(chart);

  function toggle(l, k) {
    const swatch = h("span.swatch", {
      style: { color: componentColour(l), borderTopStyle: isDashed(k) ? "dashed" : "" },
    });
    const onclick = () => {
      const show = element.ariaPressed !== "true";
      element.ariaPressed = String(show);
      chart.u.setSeries(k + 1, { show });
    };
    const element = button([swatch, l], onclick, "", { ariaPressed: "true", ariaLabel: `Component ${l}` });
    return element;
  }
  return [chart.element, h("div.legend", {}, "Component", components.map(toggle)), readout];
}
