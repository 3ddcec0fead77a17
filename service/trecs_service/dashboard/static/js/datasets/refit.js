// Fitting a job's dataset again, as it is now.

import { call, path, write } from "../api.js";
import { attempt, confirmed } from "../dialogs.js";
import { button } from "../dom.js";
import { busy } from "../forms.js";
import { addressOf } from "../jobs/parts.js";

const LOSES_FEATURES =
  "This model was given features, and only a ranking passes them on to a refit. " +
  "To keep them, fit it from its dataset's page, with the file of features.";

export const ABOUT_A_REFIT =
  "A refit takes the rows as they are now. The name moves to it, unless it fails or is clearly worse.";

const isRanking = (job) => job.report.goal === "ranking";

/** A ranking goes on from where it is, which brings its columns' parts along. Any other model starts afresh. */
function submission(job, name) {
  const { user, item, contexts, value, timestamp } = job.report.columns;
  const start = isRanking(job)
    ? { start_from: name ?? job.id }
    : { start_from: null, modes: [user, item, ...contexts], value, timestamp };
  return { ...job.options, ...start, name: job.name, dataset: job.dataset, publish_as: name };
}

async function wouldLoseFeatures(job) {
  if (isRanking(job)) return false;
  const { modes } = await call(path("models", job.id, "modes"));
  return modes.some((mode) => mode.features);
}

/** The new job is published as `name`. With null for a name, it is not published. */
export function refitButton(job, name, classes = "") {
  async function refit() {
    if (
      (await wouldLoseFeatures(job)) &&
      !(await confirmed("Refit without features?", LOSES_FEATURES, "Refit"))
    )
      return;
    const { id } = await write(path("jobs", "records"), { json: submission(job, name) });
    location.hash = addressOf(id);
  }
  const onclick = () => busy(element, "Submitting…", () => attempt("The refit was not started", refit));
  const element = button("Refit", onclick, classes, { ariaLabel: name && `Refit ${name}` });
  return element;
}

/** One for each name that stands for the job, or one that publishes nothing. */
export function refitButtons(job) {
  if (!job.models.length) return refitButton(job, null);
  return job.models.map((name) => {
    const element = refitButton(job, name);
    if (job.models.length > 1) element.append(` ${name}`);
    return element;
  });
}
