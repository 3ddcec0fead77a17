// Choosing a file, or dropping one anywhere on the page.

import { fill, h } from "../dom.js";
import { bytes } from "../format.js";
import { field } from "../forms.js";

const FORMATS = "CSV, TSV, Excel, Parquet, JSON, .npy, .npz, .mat or .tns, gzipped or not";

export function fileField(signal, onChoice) {
  const input = h("input.spoken", {
    type: "file",
    name: "file",
    ariaLabel: "File",
    onchange: () => choose(input.files),
  });
  const entry = field([h("b", {}, "Drop a file here, or choose one"), h("small", {}, FORMATS)], input);
  const zone = entry.element.querySelector("label");
  entry.element.classList.add("drop");

  function choose(files) {
    if (files.length > 1) entry.fail("Drop one file at a time.");
    if (files.length !== 1) return;
    const [file] = files;
    input.value = ""; // so that the same file, once mended, can be chosen again
    fill(zone, h("b", {}, file.name), h("small", {}, `${bytes(file.size)} · drop or choose another`));
    entry.element.classList.add("chosen");
    onChoice(file);
  }

  for (const type of ["dragover", "dragleave", "drop"]) {
    function listener(event) {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop") choose(event.dataTransfer.files);
    }
    addEventListener(type, listener, { signal });
  }
  return entry;
}
