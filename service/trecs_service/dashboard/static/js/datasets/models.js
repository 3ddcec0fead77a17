// The named models that were fitted from a dataset.

import { get, path } from "../api.js";
import { card, h, note } from "../dom.js";
import { moment } from "../format.js";
import { addressOf, jobIfAny } from "../jobs/parts.js";
import { allModels } from "../models/names.js";
import { ABOUT_A_REFIT, refitButton } from "./refit.js";

/** Each has its `name` and its whole `job`. */
export async function modelsOf(dataset, signal) {
  const withJob = async ({ name, job }) => ({ name, job: await jobIfAny(job, signal) });
  const models = await Promise.all((await allModels(signal, await get(path("models"), signal))).map(withJob));
  return models.filter(({ job }) => job?.dataset === dataset);
}

function item({ name, job }) {
  const about = h(
    "small",
    {},
    `Fitted ${moment(job.created_at)} · `,
    h("a", { href: addressOf(job.id), ariaLabel: `The job of ${name}` }, "job"),
  );
  const link = h("a.name", { href: `#/models/${name}` }, name);
  return h("li", {}, h("div", {}, link, about), refitButton(job, name, ".primary"));
}

export const modelsCard = (models) =>
  models.length > 0 && card("Models", h("ul.models", {}, models.map(item)), note(ABOUT_A_REFIT));
