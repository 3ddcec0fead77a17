// The layout in which a file was read, and the choice of another.

import { fill } from "../dom.js";
import { grid } from "../forms.js";
import { choiceOf } from "../wording.js";

// These hold arrays, whose layout is not in question.
const ARRAYS = /^(npy|npz|mat|hdf5|netcdf|png|tiff|matrix.?market|mtx)$/i;

export const isGrid = (layout) => layout === "matrix" || layout === "wide";

/** The menu stays at its first entry until the user chooses, so that what was only found is not sent. */
export function layoutChoices(layout, labels, onchange) {
  const fields = [layout, labels];
  const element = Object.assign(grid(fields), { hidden: true });
  layout.element.classList.add("question");
  labels.input.placeholder = "Automatic";

  function describe(found) {
    const current = layout.input.value || found;
    const [title, about] = choiceOf("layout", current ?? "auto");
    fill(layout.input.options[0], found && !layout.input.value ? `${title} (found)` : "Automatic");
    fill(layout.help, about);
    labels.element.hidden = !isGrid(current) && !labels.input.value;
  }

  function show({ kind, source }) {
    const isArray = !source.layout && (kind === "request" || ARRAYS.test(source.format));
    element.hidden = isArray && !layout.input.value && !labels.input.value;
    describe(kind === "tensor" && source.layout === "records" ? "indices" : source.layout);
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
