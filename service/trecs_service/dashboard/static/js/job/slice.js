// Any slice of the recovered tensor. It is computed here from the factors, so its size does not matter.

import { tell } from "../dialogs.js";
import { button, card, fill, h } from "../dom.js";
import { count } from "../format.js";
import { field, select } from "../forms.js";
import { labelsOf } from "../models/labels.js";
import { heatMap } from "../plots/heat-map.js";
import { superseding } from "../view.js";
import { save } from "./downloads.js";
import { SLICE_FILES } from "./slice-files.js";

/** The row whose slice is the largest, or about so. */
function strongest({ rows }, weights) {
  const sizes = rows.map((row) =>
    row.reduce((sum, value, l) => sum + ((value * weights[l]) / weights[0]) ** 2, 0),
  );
  return sizes.reduce((best, size, i) => (size > sizes[best] ? i : best), 0);
}

/** The modes down and across: users and items, or else the two longest. */
function firstPair(axes) {
  if (axes[0].isLabelled && !axes.some((axis) => axis.isSmooth)) return [0, 1];
  const [longest, second] = axes.map((_, k) => k).sort((a, b) => axes[b].length - axes[a].length);
  return [second, longest];
}

function fixer(axis, first, onChange) {
  const range = h("input", { type: "range", min: 0, max: axis.length - 1, value: first });
  const typed = h("input", { type: "text", ariaLabel: `${axis.name}, typed`, autocomplete: "off" });
  const entry = field(axis.name, range);
  function show() {
    range.ariaValueText = typed.value = labelsOf(axis).textAt(range.value);
    entry.clear();
  }
  range.oninput = () => {
    show();
    onChange(range.valueAsNumber);
  };
  typed.onchange = () => {
    const found = axis.labels.indexOf(labelsOf(axis).find(typed.value));
    if (found < 0)
      return entry.fail(`It runs from ${axis.labels[0]} to ${axis.labels.at(-1)}, with no “${typed.value}”.`);
    range.value = found;
    range.oninput();
  };
  show();
  range.after(typed);
  entry.element.classList.add("slider");
  return entry.element;
}

export function sliceCard(id, { weights }, axes, signal) {
  const [place, sliders] = [h("div.stack.tight"), h("div.sliders")];
  const at = axes.map((axis) => strongest(axis, weights));
  let free = firstPair(axes);
  const nextDrawing = superseding(signal);

  const sliceWeights = () =>
    weights.map((weight, l) =>
      axes.reduce((all, axis, k) => (free.includes(k) ? all : all * axis.rows[at[k]][l]), weight),
    );

  function draw() {
    const map = heatMap(axes[free[0]], axes[free[1]], sliceWeights(), nextDrawing());
    const move = (k) => (index) => {
      at[k] = index;
      map.setWeights(sliceWeights());
    };
    fill(place, map.elements);
    fill(
      sliders,
      axes.map((axis, k) => !free.includes(k) && fixer(axis, at[k], move(k))),
    );
    choices.forEach((choice, side) => (choice.value = free[side]));
  }

  function choose(side) {
    const mode = Number(choices[side].value);
    free = free.includes(mode) ? free.toReversed() : free.with(side, mode);
    draw();
  }
  const choices = [0, 1].map((side) =>
    select(
      axes.map((axis, k) => [k, axis.name]),
      { onchange: () => choose(side) },
    ),
  );
  draw();

  const parts = () => axes.map((axis, k) => (free.includes(k) ? ":" : axis.indices[at[k]]));
  const fileName = (ending) => `${id}_${parts().join("_").replaceAll(":", "all")}.${ending}`;
  function saveAs({ ending, mostCells, make }) {
    const [down, across] = free.map((k) => axes[k]);
    const cells = down.length * across.length;
    if (cells <= mostCells) return save(make(down, across, sliceWeights()), fileName(ending));
    const remedy = "The factors, under Downloads, give every cell.";
    return tell(
      `The slice is too large for .${ending}`,
      `It has ${count(cells)} cells, and the limit is ${count(mostCells)}. ${remedy}`,
    );
  }
  const downloads = SLICE_FILES.map((each) => button(each.title, () => saveAs(each)));
  const controls = h(
    "div.controls",
    {},
    field("Down", choices[0]).element,
    field("Across", choices[1]).element,
    sliders,
  );
  return card("A slice of the recovered tensor", controls, place, h("div.buttons", {}, downloads));
}
