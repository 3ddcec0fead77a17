// Each mode's factor, as curves or as a labelled heat map.

import { button, fill, h, note } from "../dom.js";
import { counted, shape } from "../format.js";
import { field, select } from "../forms.js";
import { COLOUR_COUNT } from "../plots/colours.js";
import { curves } from "../plots/curves.js";
import { heatTable } from "../plots/heat-table.js";

const AVERAGED =
  "A Bayesian result averages many fits. Its components can cancel each other, so judge it by its slices and predictions.";

function factorCard(axis, signal) {
  const place = h("div.stack.tight");
  let asCurves = axis.suitsCurves;
  let components, drawing;

  function draw(chosen = components) {
    components = chosen;
    drawing?.abort();
    drawing = new AbortController();
    fill(place, (asCurves ? curves : heatTable)(axis, components, AbortSignal.any([signal, drawing.signal])));
    switches.forEach((each, k) => (each.ariaPressed = String(asCurves === (k === 0))));
  }
  const switches = ["Curves", "Heat map"].map((text, k) =>
    button(text, () => {
      asCurves = k === 0;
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
  const isCrowded = rank > 4 || axes.length === 2 || axes.length === 4;
  return h(
    "section.stack.tight",
    {},
    h("div.heading.inline", {}, title, groups.length > 1 && field("Components", choice).element),
    report.method === "bayesian" && note(AVERAGED),
    h(
      isCrowded ? "div.columns" : "div.columns.narrow",
      {},
      cards.map((each) => each.element),
    ),
  );
}
