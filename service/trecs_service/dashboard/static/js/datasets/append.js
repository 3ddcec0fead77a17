// Adding a file's rows to a dataset.

import { path, write } from "../api.js";
import { card, h } from "../dom.js";
import { counted } from "../format.js";
import { field, folded, newId } from "../forms.js";
import { isName, NAME_RULE } from "../models/names.js";
import { fileField, TABLES, titleOf } from "../new/drop.js";
import { controlsOf, given, OF_A_LOG, without } from "../new/options.js";
import { formOf } from "../new/preview.js";
import { fromSpec } from "../spec.js";
import { checked, requestForm } from "./form.js";

// A dataset keeps every column, and a fit gives them their parts.
const NOT_FOR_ROWS = ["modes", "shape", "index_base", "variable", "std", ...OF_A_LOG];

function nameField(known) {
  known.id = newId();
  const input = h("input", { list: known.id, autocomplete: "off", spellcheck: false });
  const entry = field("Dataset name", input, "A new name makes a dataset, with the columns of this file.");
  entry.element.append(known);
  return entry;
}

function appendForm({ name, known }, done, spec, signal) {
  const reading = without(controlsOf(spec, "/v1/datasets/{name}/file").reading, NOT_FOR_ROWS);
  const naming = name ? [] : [nameField(known)];
  const target = () => name ?? naming[0].input.value.trim();
  let files;
  const drop = fileField(signal, (chosen) => (files = chosen), { formats: TABLES });

  async function send() {
    const sent = files;
    const dataset = await write(path("datasets", target(), "file"), { body: formOf(sent, given(reading)) });
    if (files === sent) {
      files = null;
      drop.reset();
    }
    done(dataset);
    return `Appended ${titleOf(sent)}. The dataset has ${counted(dataset.rows, "row")}.`;
  }
  const isReady = () =>
    checked(drop, files, "Choose a file first.") &&
    naming.every((entry) => checked(entry, isName(target()), NAME_RULE));
  return requestForm(
    {
      verbs: ["Append", "Uploading…"],
      classes: name ? "" : ".primary",
      fields: [drop, ...naming, ...reading],
      isReady,
      send,
    },
    drop.element,
    naming.map((entry) => h("div.fields.wide", {}, entry.element)),
    folded("How to read the file", reading),
  );
}

/** `dataset` has a `name`, or else `known`: a datalist of names, for the user to choose one or type another. */
export const appendCard = (dataset, done, signal) =>
  fromSpec((spec) => card("Append a file", appendForm(dataset, done, spec, signal)), signal);
