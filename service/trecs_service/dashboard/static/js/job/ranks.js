// How each rank did, for choosing one.

import { card, fill, h, note } from "../dom.js";
import { number, share } from "../format.js";
import { componentColour, resolved } from "../plots/colours.js";
import { axis, dashedLine, plot, stepByKeys, WHOLE_STEPS } from "../plots/plot.js";

// Core consistency has no lower bound, and all below this means the same: too many components.
const LOWEST_CONSISTENCY = -100;

const DEVIANCE = {
  title: "Held-out deviance",
  hint: "Lower is better. It levels off at the right rank.",
  value: (trial) => trial.holdout_deviance ?? null,
  written: ({ holdout_deviance: value = null }) => (value === null ? "not worked out" : number(value, 4)),
  // Counts scatter by themselves, so it levels off far above zero.
  range: (_, low, high) => [
    Math.max(low - 0.1 * (high - low || low), 0),
    high + 0.1 * (high - low || high) || 1,
  ],
  tick: (value) => number(value, 5),
};

const ERROR = {
  title: "Held-out error",
  hint: "It stops falling at the right rank.",
  value: (trial) => 100 * trial.holdout_error,
  written: (trial) => share(trial.holdout_error),
  range: (_, __, high) => [0, 1.1 * high || 1],
  tick: (value) => `${number(value)}%`,
};

const MEASURES = [
  {
    title: "Core consistency",
    hint: `Near 100 until there are too many components. Below ${number(LOWEST_CONSISTENCY)}, it is drawn there.`,
    value: ({ core_consistency: value }) => (value === null ? null : Math.max(value, LOWEST_CONSISTENCY)),
    written: ({ core_consistency: value }) => (value === null ? "not worked out" : number(value)),
    range: (_, low) => [Math.min(low ?? 0, 0) - 8, 108],
    tick: number,
  },
  {
    title: "Stability",
    hint: "Near 1 where fits to two halves of the samples agree, or of the values if samples are few.",
    value: (trial) => trial.stability,
    written: (trial) => trial.stability.toFixed(2),
    range: () => [-0.05, 1.05],
    tick: number,
  },
];

function panel({ title, hint, value, written, range, tick }, { ranks, rank }, signal) {
  const readout = h("p.readout", { role: "status" });
  const chosen = ranks.find((trial) => trial.rank === rank);
  function read(trial = chosen) {
    fill(readout, trial && [`Rank ${trial.rank}: `, h("b", {}, written(trial))]);
  }
  const colour = () => resolved(componentColour(0));
  const options = {
    scales: { x: { time: false, range: () => [ranks[0].rank - 0.3, ranks.at(-1).rank + 0.3] }, y: { range } },
    axes: [
      axis({ label: "Rank", incrs: WHOLE_STEPS, space: 30 }),
      axis({ values: (_, splits) => splits.map((each) => tick(each)) }),
    ],
    series: [{}, { stroke: colour, width: 2, points: { show: true, size: 7, fill: colour } }],
    cursor: { y: false, drag: { x: false } },
    hooks: {
      setCursor: [({ cursor }) => read(ranks[cursor.idx])],
      drawAxes: [(u) => chosen && dashedLine(u, "x", rank)],
    },
  };
  const data = [ranks.map((trial) => trial.rank), ranks.map(value)];
  const chart = plot(`${title} by rank`, 170, options, data, signal);
  stepByKeys(chart);
  read();
  return h(
    "div.stack.tight",
    { role: "group", ariaLabel: title },
    h("h3", {}, title),
    chart.element,
    readout,
    note(hint),
  );
}

export function ranksCard(report, signal) {
  if (!report.ranks.length) return null;
  const isKnown = ({ value }) => report.ranks.some((trial) => value(trial) !== null);
  const misfit = isKnown(DEVIANCE) ? DEVIANCE : ERROR;
  const panels = [misfit, ...MEASURES].filter(isKnown).map((measure) => panel(measure, report, signal));
  return card(
    ["Choosing the rank ", h("small", {}, `${report.rank} was chosen`)],
    h("div.columns.narrow", {}, panels),
  );
}
