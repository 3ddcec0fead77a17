// What the service sees in a file, before it is submitted.

import { call, path } from "../api.js";
import { h, headings, note, prose } from "../dom.js";
import { count, counted, shape } from "../format.js";
import { thumbnail } from "../plots/thumbnail.js";
import { inOwnWords } from "../wording.js";
import { isGrid } from "./layout.js";

// A table's columns show in its first lines, so a large one need not travel twice.
const HEAD_BYTES = 2 ** 20;
const LINES = /\.(csv|tsv|jsonl|ndjson)$/i;
const NEWLINE = 10;

export function formOf(files, fields) {
  const form = new FormData();
  for (const [name, value] of fields) form.append(name, value);
  for (const file of files) form.append("file", file);
  return form;
}

async function headOf(file) {
  if (file.size <= 8 * HEAD_BYTES || !LINES.test(file.name)) return file;
  const head = new Uint8Array(await file.slice(0, HEAD_BYTES).arrayBuffer());
  const end = head.lastIndexOf(NEWLINE);
  // Zero bytes mean UTF-16, or something packed, and neither can be cut here.
  return end < 0 || head.includes(0) ? file : new File([head.subarray(0, end + 1)], file.name);
}

export async function previewOf(files, fields, signal) {
  const ask = (parts) => call(path("previews"), { method: "POST", body: formOf(parts, fields), signal });
  if (files.length > 1) return ask(files);
  const [file] = files;
  const head = await headOf(file).catch(() => file);
  // The cut may fall inside quotes, so only the whole file can be refused.
  const partial = head !== file && (await ask([head]).catch(() => null));
  // A tensor's shape takes all its lines.
  return partial?.kind === "table" ? { ...partial, count: null } : ask(files);
}

function tensorSummary({ shape: lengths, count: known, modes, source }) {
  const kind = lengths.length === 2 && isGrid(source.layout) ? "matrix" : "tensor";
  const names = modes ? ` (${modes.join(" × ")})` : "";
  const parts =
    source.parts > 1 ? ` It is made of ${count(source.parts)} tables, and the first starts so:` : "";
  return `A ${shape(lengths)} ${kind}${names}, with ${count(known)} known cells.${parts}`;
}

function summary(preview) {
  if (preview.kind === "request")
    return "A request body. What you set below takes the place of its own options.";
  if (preview.kind === "tensor") return tensorSummary(preview);
  if (preview.shape) return `A sheet of cells of a ${shape(preview.shape)} tensor.`;
  const rows = preview.count === null ? "" : ` and ${counted(preview.count, "row")}`;
  return `A table of ${counted(preview.columns.length, "column")}${rows}.`;
}

// Fluorescence is measured between these, in nm.
const [SHORTEST_WAVE, LONGEST_WAVE] = [180, 1100];

/** Whether both edges of a matrix begin with numbers that could be wavelengths. */
export function looksLikeFluorescence({ kind, columns, rows }) {
  if (kind !== "tensor" || !columns || !rows) return false;
  const isWave = (text) => parseFloat(text) >= SHORTEST_WAVE && parseFloat(text) <= LONGEST_WAVE;
  const first = columns.findIndex(isWave);
  return first > 0 && columns.slice(first).every(isWave) && rows.every((row) => isWave(row[first - 1]));
}

export const warningsOf = (preview) =>
  preview.warnings.map(({ detail }) => h("p.warned", {}, prose(inOwnWords(detail))));

export function previewParts(preview) {
  const line = (row) =>
    h(
      "tr",
      {},
      row.map((cell) => h("td", {}, cell)),
    );
  const table =
    preview.rows &&
    h(
      "table.rows.sample",
      {},
      preview.columns && headings(...preview.columns),
      h("tbody", {}, preview.rows.map(line)),
    );
  return [
    h("p", {}, summary(preview)),
    preview.thumbnail && thumbnail(preview.thumbnail, "Gaps show as a checkerboard"),
    table && h("div.sideways", { tabIndex: 0, role: "group", ariaLabel: "The first rows" }, table),
    preview.source.notes.map((text) => note(prose(inOwnWords(text)))),
  ];
}
