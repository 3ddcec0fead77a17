// What the list and a job's own page both show and do.

import { call, get, now, path, write } from "../api.js";
import { attempt, confirmed } from "../dialogs.js";
import { button, h } from "../dom.js";
import { duration, words } from "../format.js";
import { changeName, modelNamed } from "../models/names.js";
import { Problem } from "../problem.js";

// A sign beside each colour, for those who cannot tell the colours apart.
const LOOKS = {
  queued: ["plain", "○"],
  running: ["info", "●"],
  succeeded: ["good", "✓"],
  failed: ["bad", "✕"],
  canceled: ["plain", "–"],
  exact: ["good", "="],
  approximate: ["info", "≈"],
  underdetermined: ["bad", "?"],
};

export const lookOf = (state) => LOOKS[state] ?? LOOKS.queued;

export function badge(state) {
  const [tone, sign] = lookOf(state);
  return h(`span.badge.${tone}`, {}, h("span", { ariaHidden: "true" }, sign), words(state));
}

export const isActive = (job) => job.status === "queued" || job.status === "running";

export const nameOf = (job) =>
  job.name?.trim() || job.file || job.dataset || job.report?.source?.file || `Job …${job.id.slice(-8)}`;

export const addressOf = (id) => `#/jobs/${id}`;

/** Null if the service has no such job to show. */
export async function jobIfAny(id, signal) {
  try {
    return await get(path("jobs", id), signal);
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return null;
  }
}

export function timeTaken(job) {
  if (!job.started_at) return "";
  const seconds =
    ((job.finished_at ? Date.parse(job.finished_at) : now()) - Date.parse(job.started_at)) / 1000;
  return job.finished_at ? duration(seconds) : duration(Math.max(Math.round(seconds), 1)).replace(".0", "");
}

export const progressBar = ({ stage, fraction, rank }) =>
  h(
    "div.progress",
    {},
    h("progress", { value: fraction, ariaLabel: "Progress" }),
    h("span", {}, `${words(stage)}, ${rank ? `rank ${rank}, ` : ""}${Math.floor(100 * fraction)}%`),
  );

export function cancelButton(job, classes, done) {
  const cancel = () => write(path("jobs", job.id, "cancel"));
  const onclick = () => attempt("The job was not canceled", cancel).then(done);
  return button("Cancel", onclick, classes, { ariaLabel: `Cancel ${nameOf(job)}` });
}

/** The text and the button of the question whether to delete. */
function deletion(job) {
  const loss = `“${nameOf(job)}” and its result go for good.`;
  if (!job.models.length) return [loss, "Delete"];
  const names = job.models.map((name) => `“${name}”`).join(" and ");
  const [those, them] = job.models.length > 1 ? ["names", "them"] : ["name", "it"];
  return [
    `${loss} It is published as ${names}, and programs that ask ${them} will get an error. ` +
      `To keep the ${those}, first publish another job under ${them}.`,
    `Remove the ${those} and delete`,
  ];
}

export function deleteButton(job, classes, done) {
  async function remove() {
    const asked = await call(path("jobs", job.id));
    if (!(await confirmed("Delete this job?", ...deletion(asked)))) return;
    // A name may have gone to another job while the question stood.
    for (const name of asked.models) {
      const live = await modelNamed(name);
      if (live?.job === job.id) await changeName(name, live, null);
    }
    await write(path("jobs", job.id), { method: "DELETE" });
    done();
  }
  const onclick = () => attempt("The job was not deleted", remove);
  return button("Delete", onclick, classes, { ariaLabel: `Delete ${nameOf(job)}` });
}
