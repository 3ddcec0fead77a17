// One job, from the queue to its result.

import { path } from "../api.js";
import { datasetTag } from "../datasets/parts.js";
import { refitButtons } from "../datasets/refit.js";
import { failureNote } from "../dialogs.js";
import { button, card, everySecond, fill, h, note, prose, refill, setTitle } from "../dom.js";
import { moment, share, words } from "../format.js";
import {
  badge,
  cancelButton,
  deleteButton,
  isActive,
  nameOf,
  progressBar,
  timeTaken,
} from "../jobs/parts.js";
import { holdsReadings } from "../jobs/summary.js";
import { publishDialog } from "../models/publish.js";
import { poll } from "../polling.js";
import { inOwnWords } from "../wording.js";
import { convergenceCard } from "./convergence.js";
import { downloadsShortcut } from "./downloads.js";
import { resultCards } from "./result.js";
import { optionsCard } from "./route.js";

function facts(job) {
  const items = [
    h("code", {}, job.id),
    `Submitted ${moment(job.created_at)}`,
    job.finished_at && job.started_at && `Ran for ${timeTaken(job)}`,
    job.attempts > 1 && `Started ${job.attempts} times`,
    job.expires_at && `Kept until ${moment(job.expires_at)}`,
    job.dataset && ["Dataset", datasetTag(job.dataset)],
    job.models.length > 0 && [
      "Published as",
      job.models.map((name) => h("a.tag", { href: `#/models/${name}` }, name)),
    ],
  ];
  return [badge(job.status), items.filter(Boolean).map((item) => h("span", {}, item))];
}

function actions(job, refresh) {
  if (isActive(job)) return cancelButton(job, "", refresh);
  return [
    job.report && downloadsShortcut(),
    job.report?.columns &&
      !holdsReadings(job.report) &&
      h("a.button", { href: `#/models/${job.id}` }, "Try recommendations"),
    job.report && button("Publish as a model", () => publishDialog(job)),
    job.report && job.dataset && refitButtons(job),
    deleteButton(job, "", () => (location.hash = "#/jobs")),
  ];
}

function standing(job) {
  if (job.status === "queued")
    return card("Waiting for a worker", note("The job starts as soon as one is free."));
  if (job.status === "canceled") return card("Canceled", note("The job was stopped, so it has no result."));
  if (job.error) {
    const title = `Failed: ${words(job.error.code).toLowerCase()}`;
    return h(
      "section.card.verdict.bad",
      {},
      h("h2", {}, title),
      h("p", {}, prose(inOwnWords(job.error.detail))),
    );
  }
  const { residual } = job.progress;
  return card(
    `Running for ${timeTaken(job)}`,
    progressBar(job.progress),
    residual !== null && note(`The residual is ${share(residual)}.`),
  );
}

export function jobPage({ signal, name: id }) {
  setTitle("Job");
  const [title, buttons, meta] = [h("h1", {}, "Job"), h("div.buttons"), h("p.meta")];
  const [state, content] = [h("div"), h("div.stack", {}, note("Loading…"))];
  const convergence = convergenceCard(id, signal);
  const gone = new AbortController();
  let job;

  const refresh = poll(path("jobs", id), {
    signal: AbortSignal.any([signal, gone.signal]),
    pause: () => (!job || isActive(job) ? 400 : 5000),
    onChange(latest) {
      job = latest;
      setTitle(nameOf(job));
      refill(title, job.name, () => nameOf(job));
      refill(meta, [job.status, job.attempts, job.models], () => facts(job));
      refill(buttons, [isActive(job), job.dataset && job.models], () => actions(job, () => refresh()));
      if (!job.report) fill(state, standing(job));
      refill(content, Boolean(job.report), () =>
        job.report
          ? resultCards(job, convergence.element, signal)
          : [state, convergence.element, optionsCard(job.options)],
      );
      convergence.update(job);
    },
    onError(problem) {
      if (problem.status === 404) gone.abort();
      refill(title, 404, () => (problem.status === 404 ? "There is no such job" : "The job cannot be shown"));
      refill(content, problem.message, () => failureNote(problem));
      for (const part of [meta, buttons]) refill(part, null, () => null);
    },
  });
  everySecond(() => job?.status === "running" && fill(state, standing(job)), signal);
  return [h("div", {}, h("div.heading", {}, title, buttons), meta), content];
}
