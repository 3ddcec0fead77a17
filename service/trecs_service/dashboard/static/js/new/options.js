// The fields of an upload, as the OpenAPI document lists them.
// Each is named as in the API, which is how an error finds its field.

import { get, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { fill, h, prose } from "../dom.js";
import { field, select } from "../forms.js";
import { choiceOf, titleOf } from "../wording.js";

function flag(name, { "x-default": checked, description }) {
  const entry = field(
    titleOf(name),
    h("input", { name, type: "checkbox", defaultChecked: checked }),
    description,
  );
  entry.element.classList.add("flag");
  return entry;
}

/** Its hint says what the current choice means, where `meanings` has that. */
function menu(name, { "x-default": usual = "auto", enum: values, description }) {
  const worded = (value) => choiceOf(name, value);
  const others = values.filter((value) => value !== usual);
  const input = select([["", worded(usual)[0]], ...others.map((value) => [value, worded(value)[0]])], {
    name,
  });
  const meanings = Object.fromEntries([usual, ...others].map((value) => [value, worded(value)[1]]));
  const entry = field(titleOf(name), input, meanings[usual] ?? description);
  input.addEventListener("change", () =>
    fill(entry.help, prose(meanings[input.value || usual] ?? description)),
  );
  return { ...entry, meanings };
}

function text(name, { "x-default": usual, type, anyOf, description }) {
  const takesNames = anyOf?.some((each) => each.type === "string" && !each.const);
  const inputMode = takesNames ? null : { integer: "numeric", number: "decimal" }[type ?? anyOf[0].type];
  const placeholder = usual === "auto" ? "Automatic" : usual;
  return field(titleOf(name), h("input", { name, autocomplete: "off", inputMode, placeholder }), description);
}

function control([name, schema]) {
  if (schema.type === "boolean") return flag(name, schema);
  return (schema.enum ? menu : text)(name, schema);
}

/**
 * By their names, the controls that say how to read the file, and those for the job.
 * Files have their own, and a dataset, which stands in for a file, has its own page.
 */
export function controlsOf(spec, route = "/v1/jobs/file") {
  const { schema } = spec.paths[route].post.requestBody.content["multipart/form-data"];
  const fields = Object.entries(schema.properties).filter(
    ([name, each]) => each.format !== "binary" && name !== "dataset",
  );
  const part = (isReading) =>
    Object.fromEntries(
      fields
        .filter(([, each]) => Boolean(each["x-reading"]) === isReading)
        .map((each) => [each[0], control(each)]),
    );
  return { reading: part(true), job: part(false) };
}

export const OF_A_LOG = ["basket", "events"];

export const without = (controls, names) =>
  Object.values(controls).filter(({ input }) => !names.includes(input.name));

export function describeSolvers({ element, meanings }, signal) {
  get(path("solvers"), signal).then(
    ({ solvers }) => solvers.forEach(({ name, summary, suits }) => (meanings[name] = `${summary} ${suits}`)),
    (error) => element.append(failureNote(error)),
  );
}

const valueOf = (input) =>
  input.type === "checkbox"
    ? input.checked !== input.defaultChecked && String(input.checked)
    : input.value.trim();

/** The names and values of those that are set. The others keep their default, or what a request file says. */
export const given = (fields) =>
  fields.map(({ input }) => [input.name, valueOf(input)]).filter(([, value]) => value);
