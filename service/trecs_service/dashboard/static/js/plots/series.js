// A series with its filled gaps, their intervals, its forecast and its outliers.

import { button, fill, h, note } from "../dom.js";
import { number } from "../format.js";
import { componentColour, legendKey, resolved, translucent } from "./colours.js";
import { axisAlong, HINT } from "./curves.js";
import { axis, plot, stepByKeys } from "./plot.js";

const [GIVEN, FILLED, FORECAST, OUTLIER] = [0, 1, 2, 5].map(componentColour);
// Beyond this many steps in view, a mark for each gap would hide the line.
const MOST_STEPS_WITH_MARKS = 1000;

/**
 * The estimates, low ends and high ends of the steps that `belong`.
 * Each run reaches to the given values beside it, so that a gap of one step has a width.
 */
function joined(given, estimates, belongs) {
  const isBeside = (k) => belongs(k - 1) || belongs(k + 1);
  return estimates.map((each) =>
    each.map((value, k) => (belongs(k) ? value : isBeside(k) ? (given[k] ?? value) : null)),
  );
}

function line(colour, hasMark) {
  const marked = (u, series) => {
    const [first, last] = u.series[0].idxs;
    const steps =
      last - first < MOST_STEPS_WITH_MARKS
        ? Array.from({ length: last - first + 1 }, (_, k) => first + k)
        : [];
    return steps.filter((k) => hasMark(k) && u.data[series][k] !== null);
  };
  const stroke = () => resolved(colour);
  return { stroke, width: 1.5, points: { show: true, size: 4, stroke, fill: stroke, filter: marked } };
}

const edge = () => ({ width: 0, points: { show: false } });

/** `time` is an axis as `axisAlong` takes it. In the lists, null stands for no value. */
export function seriesChart(time, { given, values, low, high, outliers, forecast }, signal) {
  if (given.every((each, k) => each === null && values[k] === null))
    return note("This variable has no value at all.");
  const [wild, start] = [new Set(outliers), given.length - forecast];
  const kept = given.map((value, k) => (wild.has(k) ? null : value));
  const [isFilled, isAhead] = [(k) => k < start && kept[k] === null, (k) => k >= start && k < given.length];
  const readout = h("p.readout", { role: "status" }, HINT);

  function described(k) {
    const estimate = () => `${number(values[k], 5)} (${number(low[k], 5)} to ${number(high[k], 5)})`;
    if (given[k] === null) return `${isAhead(k) ? "forecast" : "filled"} ${estimate()}`;
    return wild.has(k)
      ? `outlier ${number(given[k], 7)}, expected ${estimate()}`
      : `given ${number(given[k], 7)}`;
  }
  const onCursor = ({ cursor: { idx } }) =>
    fill(readout, idx === null ? HINT : [h("b", {}, `At ${time.labels[idx]}: `), described(idx)]);

  const data = [
    time.positions,
    ...joined(kept, [values, low, high], isFilled),
    ...joined(kept, [values, low, high], isAhead),
    kept,
    given.map((value, k) => (wild.has(k) ? value : null)),
  ];
  const ring = { show: true, size: 9, width: 2, stroke: () => resolved(OUTLIER), fill: "transparent" };
  const isAlone = (k) => (kept[k - 1] ?? kept[k + 1] ?? null) === null;
  const options = {
    scales: { x: { time: false } },
    axes: [axisAlong(time), axis()],
    series: [
      {},
      line(FILLED, isFilled),
      edge(),
      edge(),
      line(FORECAST, (k) => k === given.length - 1),
      edge(),
      edge(),
      line(GIVEN, isAlone),
      { paths: () => null, points: ring },
    ],
    bands: [
      { series: [3, 2], fill: () => resolved(translucent(FILLED)) },
      { series: [6, 5], fill: () => resolved(translucent(FORECAST)) },
    ],
    cursor: { y: false, points: { show: false } },
    hooks: { setCursor: [onCursor] },
  };
  const chart = plot(`The series along ${time.name}`, 300, options, data, signal);
  stepByKeys(chart);
  // One wild reading can flatten all the rest, so the outliers can be hidden.
  const onclick = () => {
    toggle.ariaPressed = String(toggle.ariaPressed !== "true");
    chart.u.setSeries(data.length - 1, { show: toggle.ariaPressed === "true" });
  };
  const toggle = button(legendKey("Outliers", ".ring", OUTLIER), onclick, "", { ariaPressed: "true" });
  const legend = h(
    "div.legend.spaced",
    {},
    legendKey("Given", "", GIVEN),
    legendKey("Filled", "", FILLED),
    forecast > 0 && legendKey("Forecast", "", FORECAST),
    legendKey("90% interval", ".band", translucent(FILLED)),
    wild.size > 0 && toggle,
  );
  return [chart.element, h("div.heading.under", {}, readout, legend)];
}
