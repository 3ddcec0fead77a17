// Leverage against residual, for the labels of one mode and any new ones.

import { fill, h, note } from "../dom.js";
import { clipped, count, label } from "../format.js";
import { field, select } from "../forms.js";
import { labelsOf } from "../models/labels.js";
import { componentColour, legendKey } from "../plots/colours.js";
import { pagedTable } from "../plots/paged-table.js";
import { scatterPlot } from "../plots/scatter-plot.js";
import { excess, influenceColumns, limitsOf, TIMES_USUAL, written } from "./standing-out.js";
import { isPoisson } from "./verdict.js";

const FITTED = { colour: componentColour(0) };
const ODD = { colour: componentColour(5) };
const NEW = { colour: componentColour(2), isDiamond: true };
const [MOST_NAMED, MOST_LISTED, TABLE_ROWS] = [20, 5, 8];
const ABOUT =
  "A high residual is a poor fit. A high leverage sways the components, and at 1 decides one alone. The " +
  `dashed lines are at ${TIMES_USUAL} times the median residual and ${TIMES_USUAL} times the mean leverage.`;

/** Each label of a mode's diagnostics, or of new scores. */
export const entriesOf = ({ residual, leverage }, names) =>
  names.map((name, i) => ({ name, residual: residual[i], leverage: leverage[i] }));

export function whichStandOut(entries, limits, none = "None") {
  const odd = entries.filter((each) => excess(each, limits) > 1);
  if (!odd.length) return `${none} stands out.`;
  odd.sort((a, b) => excess(b, limits) - excess(a, limits));
  const names = odd.slice(0, MOST_LISTED).map(({ name }) => `“${clipped(name, 60)}”`);
  if (odd.length > MOST_LISTED) names.push(`${count(odd.length - MOST_LISTED)} more`);
  return h("b", {}, `${new Intl.ListFormat("en").format(names)} ${odd.length > 1 ? "stand" : "stands"} out.`);
}

function chart(axis, own, added, limits, residualTitle, signal) {
  const pointOf = (entry, kind) => {
    const far = excess(entry, limits);
    return { ...entry, x: entry.leverage, y: entry.residual, far, kind: kind ?? (far > 1 ? ODD : FITTED) };
  };
  const isNotable = ({ kind }) => kind !== FITTED;
  const points = [...added.map((each) => pointOf(each, NEW)), ...own.map((each) => pointOf(each))]
    .filter(({ x, y }) => x !== null && y !== null)
    .sort((a, b) => isNotable(b) - isNotable(a) || b.far - a.far);
  const look = {
    x: { title: "Leverage", limit: limits.leverage },
    y: { title: residualTitle, limit: limits.residual },
    named: (inView) =>
      inView.length <= MOST_NAMED ? inView.length : Math.min(inView.filter(isNotable).length, MOST_NAMED),
    describe: ({ name, kind, x, y }) => [
      h("b", {}, `${name}${kind === NEW ? " (new)" : ""}: `),
      `residual ${written(y)}, leverage ${written(x)}`,
    ],
  };
  const { element, readout } = scatterPlot(`Leverage against residual in ${axis.name}`, points, look, signal);
  const legend = h(
    "div.legend.spaced",
    {},
    legendKey("In the fit", ".dot", FITTED.colour),
    points.some(({ kind }) => kind === ODD) && legendKey("Stands out", ".dot", ODD.colour),
    added.length > 0 && legendKey("New", ".diamond", NEW.colour),
  );
  return h("div.stack.tight", {}, element, legend, readout);
}

function table(axis, entries, limits) {
  const columns = influenceColumns(entries, limits);
  const { rows, pager } = pagedTable(h("table.rows.numbers", { ariaLabel: `Influence by ${axis.name}` }), {
    name: "the table of influence",
    corner: axis.isLabelled ? "Label" : "Index",
    labels: entries.map(({ name }) => name),
    columns,
    sortedBy: columns[0],
    pageRows: TABLE_ROWS,
  });
  return h("div.stack.tight", {}, rows, pager);
}

function residualTitleOf(report) {
  if (isPoisson(report)) return "Residual (root mean deviance)";
  return report.columns?.std ? "Residual (standard deviations)" : "Residual (root mean square)";
}

/** The mode that is named so, or else the first that is not smooth, as wavelengths and times are. */
const samplesAmong = (axes) =>
  axes.find(({ name }) => /sample/i.test(name)) ?? axes.find(({ isSmooth }) => !isSmooth) ?? axes[0];

/** The axes have `diagnostics`. `showNew(axis, scores)` draws new labels in place of any earlier ones. */
export function influenceCard(result, axes, signal) {
  const place = h("div.stack.tight");
  const choice = select(
    axes.map(({ name }, k) => [k, name]),
    { onchange: draw },
  );
  let drawing, scored;

  function draw() {
    drawing?.abort();
    drawing = new AbortController();
    const axis = axes[choice.value];
    const [{ textAt }, limits] = [labelsOf(axis), limitsOf(axis.diagnostics, result)];
    const own = entriesOf(
      axis.diagnostics,
      axis.labels.map((_, i) => textAt(i)),
    );
    const added = scored?.axis === axis ? entriesOf(scored, scored.labels.map(label)) : [];
    const ended = AbortSignal.any([signal, drawing.signal]);
    fill(
      place,
      h("p", {}, whichStandOut(own, limits, added.length ? "None of the fit's own" : "None")),
      h(
        "div.columns.wide-first",
        {},
        chart(axis, own, added, limits, residualTitleOf(result.report), ended),
        table(axis, own, limits),
      ),
    );
  }

  function showNew(axis, scores) {
    scored = axis && { axis, ...scores };
    if (axis) choice.value = axes.indexOf(axis);
    draw();
  }

  choice.value = axes.indexOf(samplesAmong(axes));
  draw();
  const head = h("div.heading.inline", {}, h("h2", {}, "Influence"), field("Labels of", choice).element);
  return { element: h("section.card", {}, head, place, note(ABOUT)), showNew };
}
