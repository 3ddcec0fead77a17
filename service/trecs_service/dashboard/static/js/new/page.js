// Submitting a file.

import { path, write } from "../api.js";
import { card, fill, h, note, prose, setTitle } from "../dom.js";
import { busy, fold, folded, grid } from "../forms.js";
import { examples } from "../jobs/examples.js";
import { addressOf } from "../jobs/parts.js";
import { fromSpec } from "../spec.js";
import { superseding } from "../view.js";
import { nameIn } from "../wording.js";
import { choicesFor, typedValue } from "./columns.js";
import { fileField, titleOf } from "./drop.js";
import { showErrors } from "./errors.js";
import { layoutChoices } from "./layout.js";
import { controlsOf, describeSolvers, given, OF_A_LOG, without } from "./options.js";
import { planCard } from "./plan.js";
import { formOf, looksLikeFluorescence, previewOf, previewParts, warningsOf } from "./preview.js";

const NO_COLUMNS = { element: null, fields: [], given: () => [] };

// These have a place of their own. Any other option is folded away.
const MAIN = ["goal", "rank", "name"];
const BESIDE_THE_PREVIEW = ["layout", "label_columns", "value", "modes", "timestamp", ...OF_A_LOG];
// These come out of the fold for a file that looks like fluorescence.
const OF_FLUORESCENCE = ["scatter", "nonnegative"];

const COUNTED = "Each row is one event. Those of each cell are counted, and a cell with no row counts 0.";
const RANKED = "Each row is one event. To count them and find patterns, choose the goal Components.";
const SPECTRA = "This looks like fluorescence. For its spectra, choose the goal Components.";

function jobForm(spec, signal) {
  const controls = controlsOf(spec);
  const main = MAIN.map((name) => controls.job[name]);
  const [fitting, reading] = [without(controls.job, MAIN), without(controls.reading, BESIDE_THE_PREVIEW)];
  const [inSight, foldedAway, advice] = [grid(main), grid(fitting), note()];
  // Beside an array it is typed. A table offers its columns instead.
  const { std } = controls.reading;
  const stdPlace = h("div.late", {}, std.element);
  describeSolvers(controls.job.solver, signal);
  const [shown, roles] = [h("div.stack.tight", { role: "status" }), h("div")];
  const warnings = h("div.stack.tight", { role: "status" });
  const layout = layoutChoices(controls.reading.layout, controls.reading.label_columns, () => {
    setColumns(NO_COLUMNS, null);
    look();
  });
  const [submit, failure] = [h("button.primary", {}, "Recover"), h("p.error", { role: "alert" })];
  const drop = fileField(signal, (chosen) => {
    if (!files || titleOf(chosen) !== titleOf(files)) {
      for (const { input } of reading) input.value = "";
      layout.reset();
    }
    files = chosen;
    fill(warnings);
    fill(advice);
    setColumns(NO_COLUMNS, null);
    fill(shown, note(files.length > 1 ? "Reading the files…" : "Reading the file…"));
    look();
  });
  let [columns, names] = [NO_COLUMNS, null];
  const nextLook = superseding(signal);
  let files, preview;

  const fields = () => [drop, ...layout.fields, ...columns.fields, ...reading, ...main, ...fitting];

  function setColumns(next, nextNames) {
    [columns, names] = [next, nextNames];
    fill(roles, columns.element);
    const hasMenu = columns.fields.some(({ input }) => input.name === "std");
    if (hasMenu) std.input.value = "";
    fill(stdPlace, !hasMenu && std.element);
  }

  const hasSpectra = () => Boolean(preview) && looksLikeFluorescence(preview);

  function advise() {
    const goal = controls.job.goal.input.value;
    if (columns.hasNoValues?.()) fill(advice, goal === "components" ? COUNTED : !goal && RANKED);
    else fill(advice, hasSpectra() && !goal && SPECTRA);
  }

  function placeOptions() {
    for (const { element, input } of OF_FLUORESCENCE.map((name) => controls.job[name])) {
      if (hasSpectra() === inSight.contains(element)) continue;
      if (hasSpectra()) inSight.append(element);
      // One that is set stays in sight, since it is sent with the next file too.
      else if (!given([{ input }]).length) foldedAway.prepend(element);
    }
  }

  function clearErrors() {
    for (const each of fields()) each.clear();
    fill(failure);
  }

  function refuse(error) {
    // Of the refusals that point at nothing, only the size is the file's fault.
    if (error.errors?.length === 0 && error.status !== 413) return fill(failure, prose(error.message));
    const asksFor = (name) => error.errors?.some(({ pointer }) => nameIn(pointer) === name);
    if (asksFor("value") && columns === NO_COLUMNS) setColumns(typedValue(look), null);
    if (error.errors && (!preview || asksFor("layout") || asksFor("label_columns")))
      layout.offer(asksFor("label_columns"));
    return showErrors(error, fields(), drop);
  }

  async function look() {
    if (!files) return;
    preview = null;
    clearErrors();
    const value = columns.given().filter(([name]) => name === "value");
    try {
      preview = await previewOf(files, [...given([...layout.fields, ...reading]), ...value], nextLook());
    } catch (error) {
      if (error.name !== "AbortError") fill(shown);
      refuse(error);
      return;
    }
    fill(shown, previewParts(preview));
    fill(warnings, warningsOf(preview));
    layout.show(preview);
    const found = JSON.stringify([preview.kind, preview.source.layout, preview.columns]);
    if (found !== names)
      setColumns(preview.kind === "table" ? choicesFor(preview, value.length > 0) : NO_COLUMNS, found);
    placeOptions();
    advise();
  }

  async function send() {
    nextLook();
    if (!preview) fill(shown);
    const form = formOf(files, [
      ...given([...layout.fields, ...reading, ...main, ...fitting]),
      ...columns.given(controls.job.goal.input.value),
      ...(controls.job.goal.input.value ? [] : (columns.impliedGoal?.() ?? [])),
    ]);
    const job = await write(path("jobs", "file"), { body: form });
    location.hash = addressOf(job.id);
  }

  function onsubmit(event) {
    event.preventDefault();
    clearErrors();
    if (files) return busy(submit, "Uploading…", () => send().catch(refuse));
    drop.fail("Choose a file first.");
    return drop.input.focus();
  }

  for (const { input } of reading) input.addEventListener("change", look);
  return h(
    "form.columns.ragged",
    { onsubmit, onchange: advise, noValidate: true },
    card(
      "Data",
      drop.element,
      shown,
      warnings,
      layout.element,
      roles,
      folded(
        "How to read the file",
        reading.map((each) => (each === std ? { element: stdPlace } : each)),
      ),
    ),
    card(
      "Recovery",
      advice,
      inSight,
      fold("More options", foldedAway),
      failure,
      h("div.buttons", {}, submit),
    ),
  );
}

export function newJobPage({ signal }) {
  setTitle("New job");
  return [
    h("div.heading", {}, h("h1", {}, "New job")),
    fromSpec((spec) => jobForm(spec, signal), signal),
    h("div.stack.without-file", {}, planCard(signal), h("h2", {}, "Or try an example"), examples()),
  ];
}
