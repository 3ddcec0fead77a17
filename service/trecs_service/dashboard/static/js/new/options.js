// The fields of an upload. Each is named as in the API, which is how an error finds its field.

import { get, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { fill, h } from "../dom.js";
import { field, select, setOptions } from "../forms.js";

const AUTOMATIC = ["", "Automatic"];

const text = (name, title, hint, more = {}) =>
  field(title, h("input", { name, autocomplete: "off", ...more }), hint);
const menu = (name, title, options, hint) => field(title, select(options, { name }), hint);

function flag(name, title, hint) {
  const entry = field(title, h("input", { name, type: "checkbox", value: "true" }), hint);
  entry.element.classList.add("flag");
  return entry;
}

function solverField(signal) {
  const usual = "Naming one asks for T-ReCs, which needs sampled slices.";
  const entry = menu("solver", "Solver", [AUTOMATIC], usual);
  function offer({ solvers }) {
    setOptions(entry.input, [AUTOMATIC, ...solvers.map(({ name }) => [name, name])]);
    entry.input.onchange = () => {
      const solver = solvers.find(({ name }) => name === entry.input.value);
      fill(entry.help, solver ? `${solver.summary} ${solver.suits}` : usual);
    };
  }
  get(path("solvers"), signal).then(offer, (error) => entry.element.append(failureNote(error)));
  return entry;
}

const GOALS = [
  [
    "",
    "Automatic",
    "Ranking for rows without values. Values for other rows, and for an array with gaps and no rank. Else components.",
  ],
  ["components", "Components", "A few factors to read, such as spectra: at most as many as the rank."],
  ["values", "Values", "The best guess of the missing cells, with as many components as that takes."],
  ["ranking", "Ranking", "The best top-N lists, from clicks, purchases or ratings."],
];

function goalField() {
  const entry = menu("goal", "Goal", GOALS, GOALS[0][2]);
  entry.input.onchange = () => fill(entry.help, GOALS[entry.input.selectedIndex][2]);
  return entry;
}

export const mainOptions = (signal) => [
  goalField(),
  text("rank", "Rank", "The most components.", { placeholder: "Automatic", inputMode: "numeric" }),
  solverField(signal),
  text("name", "Name", "A label for the list of jobs."),
  text("suggest", "Suggest", "How many cells to propose for measuring next.", {
    placeholder: "None",
    inputMode: "numeric",
  }),
];

export const fittingOptions = () => [
  flag("nonnegative", "Nonnegative", "As spectra and counts are."),
  flag("symmetric", "Symmetric", "All modes share one factor."),
  flag("robust", "Robust", "Leave out gross outliers."),
  text("smooth", "Smooth", "Modes along which neighbours are alike, such as `1,2` or `day`; or `none`.", {
    placeholder: "Automatic",
  }),
  menu("method", "Method", [
    AUTOMATIC,
    ["trecs", "T-ReCs"],
    ["leurgans", "Leurgans"],
    ["fibres", "Fibres"],
    ["least_squares", "Least squares"],
    ["bayesian", "Bayesian"],
  ]),
  text("publish_as", "Publish as", "A model name to take over on success."),
  text("start_from", "Start from", "An earlier ranking's name or job id, in place of tuning."),
  text("seed", "Seed", "", { placeholder: "0", inputMode: "numeric" }),
  text("timeout_s", "Time limit", "In seconds.", { inputMode: "decimal" }),
];

export const columnOptions = () => [
  text("value", "Value", "The column of values."),
  text("modes", "Modes", "Their columns, comma-separated, in the model's order."),
];

export const readingOptions = () => [
  text("missing", "Missing", "A value that marks a gap, such as 0."),
  text("variable", "Variable", "In a .mat, .npz or HDF5 file."),
  text("sheet", "Sheet", "In a workbook."),
  text("shape", "Shape", "Such as 30,40,50. Columns are then indices."),
  menu("index_base", "Index base", [AUTOMATIC, ["0", "Count from 0"], ["1", "Count from 1"]]),
  text("header_line", "Header line", "From 1; 0 if there is none.", { inputMode: "numeric" }),
  text("delimiter", "Delimiter", "A character, or `tab` or `space`."),
  menu("decimal", "Decimal", [AUTOMATIC, [".", "Point: 1.5"], [",", "Comma: 1,5"]]),
  text("encoding", "Encoding", "Such as `cp1250`."),
];

/** The names and values of those that are set. The others keep their default, or what a request file says. */
export const given = (fields) =>
  fields
    .filter(({ input }) => input.type !== "checkbox" || input.checked)
    .map(({ input }) => [input.name, input.value.trim()])
    .filter(([, value]) => value);
