// The table of jobs. Rows are changed in place, so that focus survives a poll.

import { h, headings, refill, spoken } from "../dom.js";
import { counted, moment } from "../format.js";
import { inOwnWords } from "../wording.js";
import {
  addressOf,
  badge,
  cancelButton,
  deleteButton,
  isActive,
  nameOf,
  progressBar,
  timeTaken,
} from "./parts.js";

function outcome(job) {
  if (job.status === "running") return progressBar(job.progress);
  const cause = job.error && inOwnWords(job.error.detail);
  if (cause) return h("span.note.cause", { title: cause }, cause);
  const warnings = job.report?.warnings.length;
  return (
    job.report && [
      badge(job.report.verdict),
      warnings > 0 && h("span.warned", {}, counted(warnings, "warning")),
    ]
  );
}

function jobRow(first, refresh) {
  const [status, result, time, actions] = ["status", "outcome", "time", "act"].map((name) => h(`td.${name}`));
  const models = h("span");
  const name = h("th", { scope: "row" }, h("a", { href: addressOf(first.id) }, nameOf(first)), models);
  const element = h(
    "tr",
    {},
    name,
    status,
    result,
    time,
    h("td.when", {}, moment(first.created_at)),
    actions,
  );

  function update(job) {
    refill(models, job.models, () =>
      job.models.map((each) => h("a.tag", { href: `#/models/${each}` }, each)),
    );
    refill(status, job.status, () => badge(job.status));
    refill(result, [job.status, job.progress], () => outcome(job));
    refill(time, timeTaken(job), () => timeTaken(job));
    refill(actions, isActive(job), () =>
      (isActive(job) ? cancelButton : deleteButton)(job, ".small", refresh),
    );
  }
  return { element, update };
}

export function jobsTable(refresh) {
  const body = h("tbody");
  const head = headings("Job", "Status", "Progress or verdict", "Duration", "Submitted", spoken("Actions"));
  let rows = new Map();

  function show(jobs) {
    const before = rows;
    rows = new Map(jobs.map((job) => [job.id, before.get(job.id) ?? jobRow(job, refresh)]));
    for (const [id, row] of before) if (!rows.has(id)) row.element.remove();
    jobs.forEach((job, k) => {
      const { element, update } = rows.get(job.id);
      update(job);
      if (body.children[k] !== element) body.insertBefore(element, body.children[k] ?? null);
    });
  }
  return { element: h("div.card.flush", {}, h("table.rows.jobs", { ariaLabel: "Jobs" }, head, body)), show };
}
