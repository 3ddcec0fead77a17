// The live list of datasets, and starting a new one.

import { path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { h, headings, note, prose, refill, setTitle } from "../dom.js";
import { bytes, count, moment } from "../format.js";
import { setOptions } from "../forms.js";
import { poll } from "../polling.js";
import { appendCard } from "./append.js";
import { datasetAddress } from "./parts.js";

const ABOUT =
  "A dataset keeps rows, such as purchases, ratings or readings, so that you send each only once. " +
  "Append a file below and fit a model from it. Rows that come later count in their user's next list.";
const FROM_A_PROGRAM = "A program appends with `POST /v1/datasets/{name}/records`.";

const FACTS = [
  ["Columns", ({ columns }) => columns.join(", ")],
  ["Rows", ({ rows }) => count(rows)],
  ["Size", (dataset) => bytes(dataset.bytes)],
  ["Last change", (dataset) => moment(dataset.updated_at)],
];

function table(datasets) {
  const row = ({ name }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, h("a", { href: datasetAddress(name) }, name)),
      FACTS.map(([title]) => h("td", { "data-title": title })),
    );
  const head = headings("Dataset", ...FACTS.map(([title]) => title));
  const body = h("tbody", {}, datasets.map(row));
  return h("div.card.flush", {}, h("table.rows.datasets", { ariaLabel: "Datasets" }, head, body));
}

const welcome = () =>
  h("div.card.blank", {}, h("h2", {}, "No datasets yet"), note(ABOUT), note(prose(FROM_A_PROGRAM)));

export function datasetsPage({ signal }) {
  setTitle("Datasets");
  const [content, known] = [h("div", {}, note("Loading…")), h("datalist")];

  poll(path("datasets"), {
    signal,
    pause: () => 2000,
    onChange({ datasets }) {
      const names = datasets.map(({ name }) => name);
      refill(content, names, () => {
        setOptions(
          known,
          names.map((name) => [name, ""]),
        );
        return names.length ? table(datasets) : welcome();
      });
      // The cells change in place, so that focus survives an append.
      content.querySelectorAll("tbody tr").forEach((row, k) => {
        const texts = FACTS.map(([, textOf]) => textOf(datasets[k]));
        texts.forEach((text, place) => refill(row.cells[place + 1], text, () => text));
      });
    },
    onError: (problem) => refill(content, problem.message, () => failureNote(problem)),
  });
  const open = ({ name }) => (location.hash = datasetAddress(name));
  return [h("div.heading", {}, h("h1", {}, "Datasets")), content, appendCard({ known }, open, signal)];
}
