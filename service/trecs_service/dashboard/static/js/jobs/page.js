// The live list of jobs. Its filter and page are part of its address.

import { path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { everySecond, h, note, refill, setTitle } from "../dom.js";
import { words } from "../format.js";
import { poll } from "../polling.js";
import { examples } from "./examples.js";
import { isActive } from "./parts.js";
import { jobsTable } from "./table.js";

const PAGE_SIZE = 20;
const STATUSES = ["queued", "running", "succeeded", "failed", "canceled"];

const search = (fields) =>
  new URLSearchParams(Object.entries(fields).filter(([, value]) => value)).toString();

/** `after` holds the cursor of every page so far, since the API pages forwards only. */
const address = (status, after = []) =>
  `#/jobs?${search({ status, after: after.join(".") })}`.replace(/\?$/, "");

function filters(status) {
  const link = (each) =>
    h(
      "a",
      { id: `show-${each}`, href: address(each), ariaCurrent: each === status ? "true" : null },
      words(each || "all"),
    );
  return h("nav.segments", { ariaLabel: "Filter by status" }, ["", ...STATUSES].map(link));
}

function pager(status, after, next) {
  if (!after.length && !next) return null;
  const link = (text, cursors) => h("a.button.small", { href: address(status, cursors) }, text);
  return [
    after.length > 0 && link("Newer", after.slice(0, -1)),
    h("span", {}, `Page ${after.length + 1}`),
    next && link("Older", [...after, next]),
  ];
}

function welcome() {
  const text =
    "Recover a whole tensor from a few of its cells, or learn what each user likes in each context.";
  return [h("div.welcome", {}, h("h2", {}, "No jobs yet"), note(text)), examples()];
}

export function jobsPage({ signal, query }) {
  setTitle("Jobs");
  const status = query.get("status") ?? "";
  const after = query.get("after")?.split(".") ?? [];
  const [filter, content, pages] = [filters(status), h("div.stack", {}, note("Loading…")), h("div.pager")];
  const table = jobsTable(() => refresh());
  let jobs = [];

  const refresh = poll(`${path("jobs")}?${search({ status, limit: PAGE_SIZE, cursor: after.at(-1) })}`, {
    signal,
    pause: () => (jobs.some(isActive) ? 500 : 2000),
    onChange(page) {
      table.show((jobs = page.jobs));
      filter.hidden = !jobs.length && !status && !after.length;
      const none = h("div.card.blank", {}, note(`No ${after.length ? "older " : ""}${status} jobs.`));
      if (jobs.length) refill(content, "table", () => table.element);
      else refill(content, "none", () => (filter.hidden ? welcome() : none));
      refill(pages, page.next, () => pager(status, after, page.next));
    },
    onError: (problem) => refill(content, problem.message, () => failureNote(problem)),
  });
  everySecond(() => table.show(jobs), signal);

  const start = h("a.button.primary", { href: "#/new" }, "New job");
  return [h("div.heading", {}, h("h1", {}, "Jobs"), filter, start), content, pages];
}
