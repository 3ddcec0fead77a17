// Choosing files, or dropping files or a folder anywhere on the page.

import { fill, h } from "../dom.js";
import { bytes } from "../format.js";
import { field } from "../forms.js";

const FORMATS =
  "CSV, TSV, Excel, .ods, Parquet, Arrow, JSON, .npy, .npz, .mat, HDF5, netCDF, PNG, TIFF, Matrix Market " +
  "or .tns, compressed or not. Several files, a folder or a zip with a matrix or a picture in each file are " +
  "one tensor.";

export const TABLES = "A table as CSV, TSV, Excel, .ods, Parquet, Arrow or JSON, compressed or not.";

export const titleOf = ([first, ...others]) =>
  others.length ? `${first.name} and ${others.length} more` : first.name;

async function entriesIn(folder) {
  const [reader, entries] = [folder.createReader(), []];
  for (;;) {
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return entries.filter(({ name }) => !name.startsWith("."));
    entries.push(...batch);
  }
}

/** The files of these entries, each named with the folders that lead to it. */
async function filesOf(entries, prefix = "") {
  async function filesOfOne(entry) {
    if (entry.isDirectory) return filesOf(await entriesIn(entry), `${prefix}${entry.name}/`);
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return new File([file], prefix + file.name);
  }
  return (await Promise.all(entries.map(filesOfOne))).flat();
}

async function dropped({ items, files }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (!entries.some((entry) => entry.isDirectory)) return [...files];
  return filesOf(entries.length === 1 ? await entriesIn(entries[0]) : entries);
}

/** The field that a drop is for: of those not folded away, the one in the card under it, or else the first. */
function receiver({ target }) {
  const open = [...document.querySelectorAll(".drop")].filter((each) => each.checkVisibility());
  return (
    target.closest?.(".drop") ??
    open.find((each) => each.closest(".card")?.contains(target)) ??
    open.find((each) => !each.matches(".secondary")) ??
    open[0]
  );
}

/** `onChoice` gets a list of one file or more. A field that `isSecondary` leaves stray drops to any other. */
export function fileField(signal, onChoice, { name = "File", formats = FORMATS, isSecondary = false } = {}) {
  const input = h("input.spoken", {
    type: "file",
    name: "file",
    multiple: true,
    ariaLabel: name,
    onchange: () => input.files.length && choose([...input.files]),
  });
  const invitation = [h("b", {}, "Drop files here, or choose them"), h("small", {}, formats)];
  const entry = field(invitation, input);
  const zone = entry.element.querySelector("label");
  entry.element.classList.add("drop");
  entry.element.classList.toggle("secondary", isSecondary);

  function choose(files) {
    if (!files.length) return entry.fail("That holds no files. Drop the files with the data.");
    files.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
    input.value = ""; // so that the same file, once mended, can be chosen again
    const size = bytes(files.reduce((sum, file) => sum + file.size, 0));
    fill(zone, h("b", {}, titleOf(files)), h("small", {}, `${size} · drop or choose others`));
    entry.element.classList.add("chosen");
    entry.clear();
    return onChoice(files);
  }

  function reset() {
    fill(zone, invitation);
    entry.element.classList.remove("chosen");
  }

  const unreadable = () => entry.fail("The browser could not read that folder. Choose its files, or zip it.");
  for (const type of ["dragover", "dragleave", "drop"]) {
    function listener(event) {
      if (!event.dataTransfer.types.includes("Files") || event.target.type === "file") return;
      event.preventDefault();
      const isOwn = receiver(event) === entry.element;
      zone.classList.toggle("over", isOwn && type === "dragover");
      if (isOwn && type === "drop") dropped(event.dataTransfer).then(choose, unreadable);
    }
    addEventListener(type, listener, { signal });
  }
  return { ...entry, reset };
}
