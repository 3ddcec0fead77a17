// Each mode's factor, as curves, as a labelled heat map, or as bars with error bars.

import { button, fill, h, note } from "../dom.js";
import { counted, shape } from "../format.js";
import { field, select } from "../forms.js";
import { COLOUR_COUNT } from "../plots/colours.js";
import { curves } from "../plots/curves.js";
import { barTable, heatTable } from "../plots/factor-tables.js";

const AVERAGED =
  "A Bayesian result averages many fits. Its components can cancel each other, so judge it by its slices and predictions.";
const INTERVALS = "Bands and error bars are 90% intervals, or ±1.645 standard deviations.";
const UNFIXED = " A gap in a band, or a question mark, is an entry that the values do not fix.";

function factorCard(axis, signal) {
  const place = h("div.stack.tight");
  const views = Object.entries({
    Curves: curves,
    "Heat map": heatTable,
    ...(axis.std && { Bars: barTable }),
  });
  let view = axis.suitsCurves ? curves : axis.std ? barTable : heatTable;
  let components, drawing;

  function draw(chosen = components) {
    components = chosen;
    drawing?.abort();
    drawing = new AbortController();
    fill(place, view(axis, components, AbortSignal.any([signal, drawing.signal])));
    switches.forEach((each, k) => (each.ariaPressed = String(view === views[k][1])));
  }
  const switches = views.map(([text, each]) =>
    button(text, () => {
      view = each;
      draw();
    }),
  );
  const title = h("h3", {}, axis.name, " ", h("small", {}, counted(axis.length, "row")));
  const head = h(
    "div.heading",
    {},
    title,
    h("div.segments.small", { role: "group", ariaLabel: "Show as" }, switches),
  );
  return { element: h("section.card", { ariaLabel: `Factor of ${axis.name}` }, head, place), draw };
}

export function factorsSection({ rank, shape: lengths, report }, axes, signal) {
  const cards = axes.map((axis) => factorCard(axis, signal));
  // No more components are shown at once than there are colours to tell them apart.
  const groups = [];
  for (let first = 0; first < rank; first += COLOUR_COUNT) {
    groups.push(Array.from({ length: Math.min(COLOUR_COUNT, rank - first) }, (_, k) => first + k));
  }
  const span = (group) => (group.length > 1 ? `${group[0]} to ${group.at(-1)}` : `${group[0]}`);
  const draw = () => cards.forEach((each) => each.draw(groups[choice.value]));
  const choice = select(
    groups.map((group, k) => [k, `${span(group)} of ${rank}`]),
    { onchange: draw },
  );
  draw();

  const title = h("h2", {}, "Factors ", h("small", {}, `of a ${shape(lengths)} tensor`));
  const hasUnfixed = axes.some(({ std }) => std?.some((row) => row.includes(null)));
  const isCrowded = rank > 4 || axes.length === 2 || axes.length === 4;
  return h(
    "section.stack.tight",
    {},
    h("div.heading.inline", {}, title, groups.length > 1 && field("Components", choice).element),
    report.method === "bayesian" && note(AVERAGED),
    axes.some(({ std }) => std) && note(INTERVALS, hasUnfixed && UNFIXED),
    h(
      isCrowded ? "div.columns" : "div.columns.narrow",
      {},
      cards.map((each) => each.element),
    ),
  );
}
