// Giving a result a name.

import { call, path, Problem } from "../api.js";
import { openDialog } from "../dialogs.js";
import { button, h, note } from "../dom.js";
import { moment } from "../format.js";
import { busy, field } from "../forms.js";
import { nameOf } from "../jobs/parts.js";
import { allModels, isName, NAME_RULE } from "./names.js";

/** What publishing under this model's name would replace. */
export async function replacement({ name, job: id }) {
  const job = await call(path("jobs", id));
  const which = `${job.report.verdict}, rank ${job.report.rank}, submitted ${moment(job.created_at)}`;
  return (
    `“${name}” stands for another job: “${nameOf(job)}” (${which}). ` +
    "This result would replace it, and its callers would switch at once. You can roll back under Models."
  );
}

/**
 * `chosenJob()` gives the job to publish. A name that is in use is taken over only on a second press, and
 * only if it has not changed since the first.
 */
export function publishForm(chosenJob, before, otherButtons, done) {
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
    const live = (await allModels()).find((model) => model.name === text);
    const cautions = [
      live && live.job !== job.id && (await replacement(live)),
      job.report.verdict === "underdetermined" && "This result is underdetermined.",
    ].filter(Boolean);
    const choice = `${text} ${job.id} ${live?.etag}`;
    if (cautions.length && armedFor !== choice)
      return arm(choice, `${cautions.join(" ")} Press Publish again to go ahead.`);
    const headers = live ? { "If-Match": live.etag } : { "If-None-Match": "*" };
    await call(path("models", text), { method: "PUT", headers, json: { job: job.id } });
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

export function publishDialog(job) {
  const about = note(`Programs can then ask “${nameOf(job)}” by this name, and it no longer expires.`);
  const form = publishForm(
    () => job,
    about,
    button("Cancel", () => dialog.close()),
    (name) => (location.hash = `#/models/${name}`),
  );
  const dialog = openDialog("Publish as a model", form);
}
