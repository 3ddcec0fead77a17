// The layout in which a file was read, and the choice of another.

import { fill, h } from "../dom.js";
import { field, grid, select } from "../forms.js";

const LAYOUTS = [
  ["records", "Records", "A row for each value, with a column for each mode."],
  ["matrix", "Matrix", "A grid of values, perhaps with labels along its edges."],
  ["wide", "Wide table", "Columns of labels, and then a column for each label of one more mode."],
  ["loose", "Loose", "A row for each context of a rating, as in CARSKit."],
];
// Records that were read as a tensor's cells. Choosing "Records" reads them as labels.
const INDICES = ["indices", "Indices", "A row for each cell: its indices, and then its value."];
const ABOUT = "How the values are arranged in the file.";
// These hold arrays, whose layout is not in question.
const ARRAYS = /^(npy|npz|mat|hdf5|matrix.?market|mtx)$/i;

export const isGrid = (layout) => layout === "matrix" || layout === "wide";

export const layoutOptions = () => [
  field("Layout", select([["", "Automatic"], ...LAYOUTS], { name: "layout" }), ABOUT),
  field(
    "Label columns",
    h("input", {
      name: "label_columns",
      inputMode: "numeric",
      placeholder: "Automatic",
      autocomplete: "off",
    }),
    "How many of the first columns hold labels; 0 for none.",
  ),
];

/** The menu stays at its first entry until the user chooses, so that what was only found is not sent. */
export function layoutChoices(onchange) {
  const fields = layoutOptions();
  const [layout, labels] = fields;
  const element = Object.assign(grid(fields), { hidden: true });
  layout.element.classList.add("question");

  function describe(found) {
    const [current, title, about] =
      [...LAYOUTS, INDICES].find(([name]) => name === (layout.input.value || found)) ?? [];
    fill(layout.input.options[0], found && !layout.input.value ? `${title} (found)` : "Automatic");
    fill(layout.help, about ?? ABOUT);
    labels.element.hidden = !isGrid(current) && !labels.input.value;
  }

  function show({ kind, source }) {
    const isArray = !source.layout && (kind === "request" || ARRAYS.test(source.format));
    element.hidden = isArray && !layout.input.value && !labels.input.value;
    describe(kind === "tensor" && source.layout === "records" ? INDICES[0] : source.layout);
  }

  /** After a refusal, another layout may be the remedy. */
  function offer(isAboutLabels) {
    element.hidden = false;
    describe();
    if (isAboutLabels) labels.element.hidden = false;
  }

  function reset() {
    for (const { input } of fields) input.value = "";
    element.hidden = true;
  }

  layout.input.addEventListener("change", () => {
    if (!isGrid(layout.input.value)) labels.input.value = "";
    onchange();
  });
  labels.input.addEventListener("change", onchange);
  return { element, fields, show, offer, reset };
}
