// Downloads. They go through `fetch`, since a plain link cannot carry the key.

import { path, request } from "../api.js";
import { attempt } from "../dialogs.js";
import { button, card, h } from "../dom.js";
import { bytes } from "../format.js";
import { busy } from "../forms.js";
import { arrived } from "../problem.js";

const FORMATS = [
  ["json", "JSON", "λ, factors and report"],
  ["csv", "CSV", "for spreadsheets"],
  ["npz", "NumPy", ".npz"],
  ["mat", "MATLAB", ".mat"],
  ["ktensor", "Tensor Toolbox", "ktensor text"],
];
const TILES = "downloads";
const SECONDS_TO_START_SAVING = 60;

export function save(blob, download) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 1000 * SECONDS_TO_START_SAVING);
}

/** `target()` gives the address and the file's name. */
export function downloadButton(text, classes, target) {
  async function download() {
    const [url, name] = target();
    save(await arrived((await request(url)).blob()), name);
  }
  const element = button(
    text,
    () => busy(element, "Fetching…", () => attempt("The download failed", download)),
    classes,
  );
  return element;
}

/** Leads past the charts, which take many presses of Tab to get through. */
export const downloadsShortcut = () =>
  button("Downloads", () => {
    const tiles = document.getElementById(TILES);
    tiles.scrollIntoView({ block: "center" });
    tiles.firstChild.focus();
  });

export function downloadsCard(id, hasForecast, hasLabels) {
  const tile = (title, hint, target) => downloadButton([h("b", {}, title), " ", hint], ".tile", () => target);
  const results = FORMATS.map(([format, title, hint]) =>
    tile(title, h("small", {}, hint), [`${path("jobs", id, "result")}?format=${format}`, `${id}.${format}`]),
  );
  const size = h("small", {}, hasLabels ? ".npz with labels" : ".npy");
  const whole = [`dashboard/tensor/${id}`, `${id}-tensor.${hasLabels ? "npz" : "npy"}`];
  const tensor = tile("Whole tensor", size, whole);
  const table = [`${path("jobs", id, "forecast")}?format=csv`, `${id}-forecast.csv`];
  const forecast = hasForecast && tile("Forecast", h("small", {}, "CSV, with intervals"), table);
  return {
    element: card("Downloads", h("div.tiles", { id: TILES }, forecast, results, tensor)),
    describeTensor: (shape) =>
      size.append(`, ${bytes(shape.reduce((product, length) => product * length, 8))}`),
  };
}
