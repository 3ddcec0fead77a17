// What the service sees in a file, before it is submitted.

import { call, path } from "../api.js";
import { h, headings, note, prose } from "../dom.js";
import { count, counted, shape } from "../format.js";

// A table's columns show in its first lines, so a large one need not travel twice.
const HEAD_BYTES = 2 ** 20;
const LINES = /\.(csv|tsv|jsonl|ndjson)$/i;
const NEWLINE = 10;

export function formOf(file, fields) {
  const form = new FormData();
  for (const [name, value] of fields) form.append(name, value);
  form.append("file", file);
  return form;
}

async function headOf(file) {
  if (file.size <= 8 * HEAD_BYTES || !LINES.test(file.name)) return file;
  const head = new Uint8Array(await file.slice(0, HEAD_BYTES).arrayBuffer());
  const end = head.lastIndexOf(NEWLINE);
  // Zero bytes mean UTF-16, or something packed, and neither can be cut here.
  return end < 0 || head.includes(0) ? file : new File([head.subarray(0, end + 1)], file.name);
}

export async function previewOf(file, fields, signal) {
  const ask = (part) => call(path("previews"), { method: "POST", body: formOf(part, fields), signal });
  const head = await headOf(file).catch(() => file);
  // The cut may fall inside quotes, so only the whole file can be refused.
  const partial = head !== file && (await ask(head).catch(() => null));
  return partial ? { ...partial, count: null } : ask(file);
}

function summary(preview) {
  if (preview.kind === "request")
    return "A request body. What you set below takes the place of its own options.";
  if (preview.kind === "tensor")
    return `A ${shape(preview.shape)} tensor, with ${count(preview.count)} known cells.`;
  if (preview.shape) return `A sheet of cells of a ${shape(preview.shape)} tensor.`;
  const rows = preview.count === null ? "" : ` and ${counted(preview.count, "row")}`;
  return `A table of ${counted(preview.columns.length, "column")}${rows}.`;
}

export function previewParts(preview) {
  const line = (row) =>
    h(
      "tr",
      {},
      row.map((cell) => h("td", {}, cell)),
    );
  const table =
    preview.rows &&
    h("table.rows.sample", {}, headings(...preview.columns), h("tbody", {}, preview.rows.map(line)));
  return [
    h("p", {}, summary(preview)),
    table && h("div.sideways", { tabIndex: 0, role: "group", ariaLabel: "The first rows" }, table),
    preview.warnings.map(({ detail }) => h("p.warned", {}, prose(detail))),
    preview.source.notes.map((text) => note(prose(text))),
  ];
}
