// Giving a result a name.

import { call, path } from "../api.js";
import { openDialog, tell } from "../dialogs.js";
import { button, card, fill, h, note, refill } from "../dom.js";
import { clipped } from "../format.js";
import { busy, field, setOptions } from "../forms.js";
import { nameOf } from "../jobs/parts.js";
import { summaryOf } from "../jobs/summary.js";
import { poll } from "../polling.js";
import { Problem } from "../problem.js";
import { viewSignal } from "../view.js";
import { changeName, isName, modelNamed, NAME_RULE } from "./names.js";

const JOBS_OFFERED = 100;

/** What publishing under this model's name would replace. */
export async function replacement({ name, job: id }, signal) {
  const job = await call(path("jobs", id), { signal });
  return (
    `“${name}” stands for another job: “${nameOf(job)}” (${summaryOf(job)}). ` +
    "This result would replace it, and its callers would switch at once. You can roll back under Models."
  );
}

/**
 * `chosenJob()` gives the job to publish. A name that is in use is taken over only on a second press, and
 * only if it has not changed since the first.
 */
function publishForm(chosenJob, before, otherButtons, done, signal) {
  const name = field(
    "Model name",
    h("input", { autocomplete: "off", spellcheck: false, oninput: () => arm(null) }),
  );
  const [submit, caution] = [h("button.primary", {}, "Publish"), h("p.warned", { role: "alert" })];
  let armedFor = null;

  function arm(choice, text = "") {
    [armedFor, caution.textContent] = [choice, text];
    name.clear();
  }

  async function publish(text, job) {
    const live = await modelNamed(text, signal);
    const cautions = [
      live && live.job !== job.id && (await replacement(live, signal)),
      job.report.verdict === "underdetermined" && "This result is underdetermined.",
    ].filter(Boolean);
    const choice = `${text} ${job.id} ${live?.etag}`;
    if (cautions.length && armedFor !== choice)
      return arm(choice, `${cautions.join(" ")} Press Publish again to go ahead.`);
    const onLate = () =>
      tell("It was published", `The request had already been sent, so “${text}” stands for this result.`);
    await changeName(text, live, job.id, { signal, onLate });
    arm(null);
    return done(text);
  }

  async function onsubmit(event) {
    event.preventDefault();
    const text = name.input.value.trim();
    if (!isName(text)) return name.fail(NAME_RULE);
    return busy(submit, "Publishing…", () => publish(text, chosenJob())).catch((error) => {
      if (!(error instanceof Problem)) throw error;
      name.fail(error.message);
    });
  }
  return h(
    "form.stack.tight",
    { onsubmit },
    before,
    name.element,
    caution,
    h("div.actions", {}, otherButtons, submit),
  );
}

/** It offers the latest results as they come, and keeps the choice. That is `first`, or else the newest. */
export function publishCard(first, done, signal) {
  const choice = field("Result", h("select", { onchange: describe }));
  const chosen = () => jobs[choice.input.selectedIndex];
  const form = publishForm(chosen, choice.element, null, done, signal);
  const none = note("No job has succeeded yet. ", h("a", { href: "#/new" }, "Start one"), ".");
  const place = h("div", {}, note("Loading…"));
  let jobs = [];

  function describe() {
    fill(choice.help, chosen() && summaryOf(chosen()));
  }
  poll(`${path("jobs")}?status=succeeded&limit=${JOBS_OFFERED}`, {
    signal,
    pause: () => 3000,
    onChange(page) {
      // One that has left the list stays on offer, or a press would publish another in its place.
      const kept = chosen();
      jobs = kept && !page.jobs.some(({ id }) => id === kept.id) ? [...page.jobs, kept] : page.jobs;
      setOptions(
        choice.input,
        jobs.map((job) => [job.id, `${clipped(nameOf(job), 40)} · ${summaryOf(job)}`]),
      );
      choice.input.selectedIndex = Math.max(
        jobs.findIndex(({ id }) => id === (kept?.id ?? first)),
        0,
      );
      describe();
      refill(place, jobs.length > 0, () => (jobs.length ? form : none));
    },
  });
  return card("Publish a result", place);
}

export function publishDialog(job) {
  const about = note(`Programs can then ask “${nameOf(job)}” by this name, and it no longer expires.`);
  const closed = new AbortController();
  const form = publishForm(
    () => job,
    about,
    button("Cancel", () => dialog.close()),
    (name) => (location.hash = `#/models/${name}`),
    AbortSignal.any([viewSignal(), closed.signal]),
  );
  const dialog = openDialog("Publish as a model", form);
  dialog.addEventListener("close", () => closed.abort());
}
