// Submitting a file.

import { call, path } from "../api.js";
import { card, fill, h, note, prose, setTitle } from "../dom.js";
import { busy, folded, grid } from "../forms.js";
import { examples } from "../jobs/examples.js";
import { addressOf } from "../jobs/parts.js";
import { columnChoices, sheetChoices, typedValue } from "./columns.js";
import { fileField } from "./drop.js";
import { nameIn, showErrors } from "./errors.js";
import { fittingOptions, given, mainOptions, readingOptions } from "./options.js";
import { planCard } from "./plan.js";
import { formOf, previewOf, previewParts } from "./preview.js";

const NO_COLUMNS = { element: null, fields: [], given: () => [] };
const LONGEST_NAME = 200;

export function newJobPage({ signal }) {
  setTitle("New job");
  const [main, fitting, reading] = [mainOptions(signal), fittingOptions(), readingOptions()];
  const [shown, roles] = [h("div.stack.tight", { role: "status" }), h("div")];
  const [submit, failure] = [h("button.primary", {}, "Recover"), h("p.error", { role: "alert" })];
  const drop = fileField(signal, (chosen) => {
    if (chosen.name !== file?.name) for (const { input } of reading) input.value = "";
    file = chosen;
    setColumns(NO_COLUMNS, null);
    fill(shown, note("Reading the file…"));
    look();
  });
  let [columns, names] = [NO_COLUMNS, null];
  let file, preview, looking;

  const fields = () => [drop, ...columns.fields, ...reading, ...main, ...fitting];

  function setColumns(next, nextNames) {
    [columns, names] = [next, nextNames];
    fill(roles, columns.element);
  }

  function clearErrors() {
    for (const each of fields()) each.clear();
    fill(failure);
  }

  function refuse(error) {
    if (error.isPassing) return fill(failure, `${error.message} Your choices are kept, so try again.`);
    // Of the refusals that point at nothing, only the size is the file's fault.
    if (error.errors?.length === 0 && error.status !== 413) return fill(failure, prose(error.message));
    const asksForValue = error.errors?.some(({ pointer }) => nameIn(pointer) === "value");
    if (asksForValue && columns === NO_COLUMNS) setColumns(typedValue(look), null);
    return showErrors(error, fields(), drop);
  }

  async function look() {
    if (!file) return;
    looking?.abort();
    looking = new AbortController();
    preview = null;
    clearErrors();
    try {
      const value = columns.given().filter(([name]) => name === "value");
      preview = await previewOf(
        file,
        [...given(reading), ...value],
        AbortSignal.any([signal, looking.signal]),
      );
    } catch (error) {
      if (error.name !== "AbortError") fill(shown);
      refuse(error);
      return;
    }
    fill(shown, previewParts(preview));
    const found = JSON.stringify(preview.columns);
    const choices = preview.shape ? sheetChoices : columnChoices;
    if (found !== names) setColumns(preview.columns ? choices(preview) : NO_COLUMNS, found);
  }

  async function send() {
    looking.abort();
    if (!preview) fill(shown);
    const form = formOf(file, [...given([...reading, ...main, ...fitting]), ...columns.given()]);
    if (!form.has("name") && preview?.kind !== "request")
      form.append("name", file.name.slice(0, LONGEST_NAME));
    const job = await call(path("jobs", "file"), { method: "POST", body: form });
    if (!signal.aborted) location.hash = addressOf(job.id);
  }

  function onsubmit(event) {
    event.preventDefault();
    clearErrors();
    if (file) return busy(submit, "Uploading…", () => send().catch(refuse));
    drop.fail("Choose a file first.");
    return drop.input.focus();
  }

  for (const { input } of reading) input.addEventListener("change", look);
  const form = h(
    "form.columns.ragged",
    { onsubmit, noValidate: true },
    card("Data", drop.element, shown, roles, folded("How to read the file", reading)),
    card("Recovery", grid(main), folded("More options", fitting), failure, h("div.buttons", {}, submit)),
  );
  return [
    h("div.heading", {}, h("h1", {}, "New job")),
    form,
    planCard(signal),
    h("h2", {}, "Or try an example"),
    examples(signal),
  ];
}
