// Scoring new samples against a result's components.

import { call, path } from "../api.js";
import { asText, csvFile } from "../csv.js";
import { button, card, fill, h, note } from "../dom.js";
import { counted, label, number } from "../format.js";
import { field, folded, select } from "../forms.js";
import { controlsOf, OF_A_LOG, without } from "../new/options.js";
import { sendsOnChoice } from "../new/sending.js";
import { componentColumn } from "../plots/factor-tables.js";
import { pagedTable } from "../plots/paged-table.js";
import { fromSpec } from "../spec.js";
import { save } from "./downloads.js";
import { entriesOf, whichStandOut } from "./influence.js";
import { influenceColumns, limitsOf, written } from "./standing-out.js";

const ABOUT =
  "How much of each component a new sample holds. The model stays as it is, and no file is stored.";
const FORMATS = "Files like the submitted ones, with new labels in one mode.";
const SCALE = "Each score is on the scale of the mode's factor, ± its standard deviation.";

function asCsv({ labels, scores, std, residual, leverage }, axis) {
  const names = (stem) => scores[0].map((_, l) => `${stem}_${l}`);
  const head = [asText(axis.name), ...names("score"), ...names("std"), "residual", "leverage"];
  const line = (each, i) => [
    each === null ? "" : asText(each),
    ...scores[i],
    ...std[i],
    residual[i],
    leverage[i],
  ];
  return csvFile([head, ...labels.map(line)].map((cells) => cells.join()));
}

function table({ scores, std }, entries, limits, axis) {
  const deviation = (value) => h("small", {}, ` ± ${value === null ? "?" : number(value, 2)}`);
  const components = scores[0].map((_, l) => ({
    ...componentColumn(l),
    value: (i) => scores[i][l],
    cell: (i) => h("td", {}, written(scores[i][l]), deviation(std[i][l])),
  }));
  return pagedTable(h("table.rows.numbers", { ariaLabel: "Scores" }), {
    name: "the scores",
    corner: axis.name,
    labels: entries.map(({ name }) => name),
    columns: [...influenceColumns(entries, limits), ...components],
  });
}

function projecting(id, result, axes, onScores, spec, signal) {
  const reading = without(controlsOf(spec, "/v1/models/{ref}/project").reading, OF_A_LOG);
  const mode = field(
    "Mode of the samples",
    select([["", "Automatic"], ...axes.map(({ key, name }) => [key, name])], { name: "mode" }),
    "The one with new labels, or else the first.",
  );
  const [outcome, place] = [h("p", { role: "status" }), h("div.stack.tight")];

  async function send(options) {
    fill(place);
    onScores?.();
    const found = await call(path("models", id, "project"), options);
    const axis = axes.find(({ key }) => key === found.mode);
    const entries = entriesOf(found, found.labels.map(label));
    const limits = axis.diagnostics && limitsOf(axis.diagnostics, result);
    const { rows, pager } = table(found, entries, limits, axis);
    const download = button("Scores as CSV", () => save(asCsv(found, axis), `${id}-scores.csv`));
    fill(place, rows, pager, h("div.heading", {}, note(SCALE), download));
    onScores?.(axis, found);
    return [`Scored ${counted(entries.length, "sample")}. `, limits && whichStandOut(entries, limits)];
  }

  const fields = [mode, ...reading];
  const look = { name: "Samples to score", formats: FORMATS, isSecondary: true };
  const drop = sendsOnChoice({ fields, outcome, waiting: "Scoring…", send, look }, signal);
  const differently = folded("How to read the samples", fields);
  return card("Score new samples", note(ABOUT), drop.element, outcome, place, differently);
}

/** `onScores(axis, scores)` hears of each answer, and is called with nothing when that no longer holds. */
export const projectionCard = (id, result, axes, onScores, signal) =>
  fromSpec((spec) => projecting(id, result, axes, onScores, spec, signal), signal);
