// One dataset, and all that can be done with it.

import { path, write } from "../api.js";
import { attempt, confirmed, failureNote } from "../dialogs.js";
import { button, fill, h, note, refill, setTitle } from "../dom.js";
import { bytes, counted, moment } from "../format.js";
import { downloadButton } from "../job/downloads.js";
import { holdsReadings } from "../jobs/summary.js";
import { poll } from "../polling.js";
import { appendCard } from "./append.js";
import { eraseCard } from "./erase.js";
import { fitCard } from "./fit.js";
import { modelsCard, modelsOf } from "./models.js";

function facts(dataset) {
  const items = [
    counted(dataset.rows, "row"),
    bytes(dataset.bytes),
    `Changed ${moment(dataset.updated_at)}`,
    `Columns: ${dataset.columns.join(", ")}`,
  ];
  return items.map((item) => h("span", {}, item));
}

function actions(name) {
  async function remove() {
    const text = `“${name}” and all its rows go for good. Its models stay, and cannot be refitted without it.`;
    if (!(await confirmed("Delete this dataset?", text, "Delete"))) return;
    const send = () => write(path("datasets", name), { method: "DELETE" });
    if (await attempt("The dataset was not deleted", send)) location.hash = "#/datasets";
  }
  const target = () => [`${path("datasets", name)}?format=csv`, `${name}.csv`];
  return [downloadButton("Download as CSV", "", target), button("Delete", remove)];
}

function cards(dataset, refresh, signal) {
  const place = h("div", {}, note("Loading…"));
  const build = (models) =>
    h(
      "div.columns.ragged",
      {},
      h("div.stack", {}, modelsCard(models), fitCard(dataset, models.length > 0, signal)),
      h(
        "div.stack",
        {},
        appendCard(dataset, refresh, signal),
        eraseCard(
          dataset,
          models.find(({ job }) => !holdsReadings(job.report))?.job.report.columns.user,
          refresh,
        ),
      ),
    );
  modelsOf(dataset.name, signal)
    .then(build, failureNote)
    .then((element) => fill(place, element));
  return place;
}

export function datasetPage({ signal, name }) {
  setTitle(name);
  const [buttons, meta, content] = [h("div.buttons"), h("p.meta"), h("div", {}, note("Loading…"))];

  const refresh = poll(path("datasets", name), {
    signal,
    pause: () => 2000,
    onChange(dataset) {
      refill(meta, dataset, () => facts(dataset));
      refill(buttons, name, () => actions(name));
      refill(content, dataset.columns, () => cards(dataset, () => refresh(), signal));
    },
    onError(problem) {
      const back = note(h("a", { href: "#/datasets" }, "See the datasets"));
      refill(content, problem.message, () => [failureNote(problem), back]);
      for (const part of [meta, buttons]) refill(part, null, () => null);
    },
  });
  return [h("div", {}, h("div.heading", {}, h("h1", {}, name), buttons), meta), content];
}
