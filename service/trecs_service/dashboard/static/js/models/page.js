// The named models, and trying one of them.

import { get, path, request } from "../api.js";
import { datasetTag } from "../datasets/parts.js";
import { ABOUT_A_REFIT, refitButton } from "../datasets/refit.js";
import { attempt, confirmed, failureNote } from "../dialogs.js";
import { button, card, fill, h, note, setTitle } from "../dom.js";
import { clipped, moment } from "../format.js";
import { field, select } from "../forms.js";
import { canFill, fillCard } from "../job/fill.js";
import { addressOf, jobIfAny, nameOf } from "../jobs/parts.js";
import { allModels } from "./names.js";
import { playground } from "./playground.js";
import { publishForm } from "./publish.js";

const JOBS_OFFERED = 100;

/** Goes to the address, and builds the view anew even if it is there already. */
function open(address) {
  if (location.hash === address) dispatchEvent(new Event("hashchange"));
  else location.hash = address;
}

/** Changes a name, if it is still as the page shows it. If it is not, the page is drawn anew. */
async function change({ name, etag }, options) {
  try {
    await request(path("models", name), { ...options, headers: { "If-Match": etag } });
  } catch (error) {
    if ([404, 412].includes(error.status)) open(location.hash);
    throw error;
  }
}

function modelItem(model, current) {
  const { name, job, published_at: time } = model;
  async function remove() {
    const text = `Programs that ask “${name}” will get an error. Its job stays, and expires like any other.`;
    if (!(await confirmed("Remove this name?", text, "Remove"))) return;
    if (await attempt("The name was not removed", () => change(model, { method: "DELETE" })))
      open("#/models");
  }
  const link = h(
    "a.name",
    { id: `model-${name}`, href: `#/models/${name}`, ariaCurrent: name === current ? "true" : null },
    name,
  );
  const about = h(
    "small",
    {},
    `${moment(time)} · `,
    h("a", { href: addressOf(job), ariaLabel: `The job of ${name}` }, "job"),
  );
  return h(
    "li",
    {},
    h("div", {}, link, about),
    button("Remove", remove, ".small", { ariaLabel: `Remove ${name}` }),
  );
}

function previousCard(model) {
  const { name, previous } = model;
  function item({ job, published_at: time }) {
    async function rollBack() {
      const text = `Programs that ask “${name}” switch at once to the result published ${moment(time)}.`;
      if (!(await confirmed("Roll back?", text, "Roll back"))) return;
      const put = () => change(model, { method: "PUT", json: { job } });
      if (await attempt("The name was not rolled back", put)) open(`#/models/${name}`);
    }
    const link = h("a", { href: addressOf(job) }, `job …${job.slice(-8)}`);
    return h(
      "li",
      {},
      h("div", {}, link, h("small", {}, moment(time))),
      button("Roll back", rollBack, ".small", { ariaLabel: `Roll back to job ${job.slice(-8)}` }),
    );
  }
  return previous.length > 0 && card(`Previous jobs of ${name}`, h("ul.models", {}, previous.map(item)));
}

function publishCard(jobs, current) {
  if (!jobs.length)
    return card(
      "Publish a result",
      note("No job has succeeded yet. ", h("a", { href: "#/new" }, "Start one"), "."),
    );
  const choice = select(
    jobs.map((job) => [job.id, `${clipped(nameOf(job), 40)} · ${moment(job.created_at)}`]),
  );
  if (jobs.some((job) => job.id === current)) choice.value = current;
  const chosen = () => jobs[choice.selectedIndex];
  return card(
    "Publish a result",
    publishForm(chosen, field("Result", choice).element, null, (name) => open(`#/models/${name}`)),
  );
}

function datasetCard(job, name) {
  const source = h("p", {}, "Fitted from", datasetTag(job.dataset));
  return card("Dataset", h("div.heading", {}, source, refitButton(job, name)), name && note(ABOUT_A_REFIT));
}

async function content(name, signal) {
  const succeeded = `${path("jobs")}?status=succeeded&limit=${JOBS_OFFERED}`;
  const [models, { jobs }] = await Promise.all([allModels(signal), get(succeeded, signal)]);
  const current = name ?? models[0]?.name;
  const named = models.find((each) => each.name === current);
  const list = models.length
    ? h(
        "ul.models",
        {},
        models.map((each) => modelItem(each, current)),
      )
    : note("None yet.");
  // Where there is no such result, the playground says so.
  const job = current && (await jobIfAny(named?.job ?? current, signal));
  const filling = job?.report && canFill(job.report) && fillCard(current, job.report.source, signal);
  const source = job?.report && job.dataset && datasetCard(job, named ? current : null);
  const about =
    "Publish a result under a name. Programs then ask that name, and you can swap in a new fit at any time.";
  const trial = current
    ? playground(current, signal)
    : h("div.card.blank", {}, h("h2", {}, "No models yet"), note(about));
  return h(
    "div.columns.wide-first.ragged",
    {},
    h("div.stack", {}, trial, filling),
    h(
      "div.stack",
      {},
      source,
      card("Published", list),
      named && previousCard(named),
      publishCard(jobs, current),
    ),
  );
}

export function modelsPage({ signal, name }) {
  setTitle(name ?? "Models");
  const place = h("div", {}, note("Loading…"));
  content(name, signal)
    .catch(failureNote)
    .then((element) => fill(place, element));
  return [h("div.heading", {}, h("h1", {}, "Models")), place];
}
