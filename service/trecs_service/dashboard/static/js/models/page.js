// The named models, and trying one of them. The page follows the names as they change.

import { path } from "../api.js";
import { datasetTag } from "../datasets/parts.js";
import { ABOUT_A_REFIT, refitButton } from "../datasets/refit.js";
import { failureNote } from "../dialogs.js";
import { card, fill, h, note, refill, setTitle } from "../dom.js";
import { canFill, fillCard } from "../job/fill.js";
import { seriesCard } from "../job/series.js";
import { addressOf, jobIfAny, nameOf } from "../jobs/parts.js";
import { holdsReadings, summaryOf } from "../jobs/summary.js";
import { poll } from "../polling.js";
import { superseding } from "../view.js";
import { allModels, isJobId } from "./names.js";
import { playground } from "./playground.js";
import { publishCard } from "./publish.js";
import { previousCard, publishedCard } from "./published.js";
import { scoringPart } from "./scoring.js";

const ABOUT =
  "Publish a result under a name. Programs then ask that name, and you can swap in a new fit at any time.";

const described = (job) => [h("a", { href: addressOf(job.id) }, nameOf(job)), ` (${summaryOf(job)})`];

function datasetCard(job, name) {
  const source = h("p", {}, "Fitted from", datasetTag(job.dataset));
  return card("Dataset", h("div.heading", {}, source, refitButton(job, name)), name && note(ABOUT_A_REFIT));
}

function blank(ref) {
  const title = !ref
    ? "No models yet"
    : isJobId(ref)
      ? "There is no such result"
      : `There is no model “${ref}”`;
  return h("div.card.blank", {}, h("h2", {}, title), note(ABOUT));
}

/** The cards that ask a model. `show(ref, job)` takes its name or id, and the job that that stands for. */
function trialPart(signal) {
  const [notice, asking, filling] = [
    h("div", { role: "status" }),
    h("div.stack", {}, note("Loading…")),
    h("div.late"),
  ];
  const [nextCards, nextLists] = [superseding(signal), superseding(signal)];
  let shown, lists;

  function show(ref, job) {
    if (shown && ref === shown.ref && job?.id === shown.job?.id) return;
    const isSwapped = job && shown?.job && ref === shown.ref;
    const [own, hasLists] = [nextCards(), job && !holdsReadings(job.report)];
    shown = { ref, job };
    fill(
      notice,
      isSwapped && h("p.notice.info", {}, `“${ref}” now stands for another job: `, described(job), "."),
    );
    fill(filling, job && canFill(job.report) && fillCard(ref, job.report.source, own));
    if (isSwapped && hasLists && lists) return void lists.load();
    const ofLists = nextLists();
    lists = hasLists && playground(ref, ofLists);
    if (lists) fill(asking, lists.element);
    else if (!job) fill(asking, blank(ref));
    else {
      const about = card(
        isJobId(ref) ? "The result" : ref,
        h("p", {}, described(job)),
        scoringPart(ref, false, own),
      );
      fill(asking, about, job.report.variables.length > 0 && seriesCard(job.id, own));
    }
  }
  return { element: h("div.stack", {}, notice, asking, filling), show };
}

export function modelsPage({ signal, name }) {
  setTitle(name ?? "Models");
  const [failure, source, published, previous] = [0, 1, 2, 3].map(() => h("div.late"));
  const trial = trialPart(signal);
  const jobs = new Map();
  let current = name;

  /** A result stays as it is, so each is fetched once. */
  async function succeeded(id, asking) {
    if (!jobs.get(id)?.report) jobs.set(id, await jobIfAny(id, asking));
    return jobs.get(id)?.report ? jobs.get(id) : null;
  }

  const refresh = poll(path("models"), {
    signal,
    pause: () => 2000,
    async onChange(page, asking) {
      const models = await allModels(asking, page);
      if (!name && !models.some((each) => each.name === current)) current = models[0]?.name;
      const named = models.find((each) => each.name === current);
      const [job, ...before] = await Promise.all(
        [named?.job ?? current ?? "", ...(named?.previous ?? []).map((each) => each.job)].map((id) =>
          isJobId(id) ? succeeded(id, asking) : null,
        ),
      );
      asking.throwIfAborted();
      fill(failure);
      trial.show(current, job);
      refill(source, [current, job?.id], () => job?.dataset && datasetCard(job, named?.name ?? null));
      refill(published, [models, current], () => publishedCard(models, current, refresh));
      refill(previous, named ?? null, () => named && previousCard(named, before.filter(Boolean), refresh));
    },
    onError: (problem) => fill(failure, failureNote(problem)),
  });
  function open(given) {
    if (location.hash === `#/models/${given}`) refresh();
    else location.hash = `#/models/${given}`;
  }
  const publishing = publishCard(isJobId(name ?? "") ? name : null, open, signal);
  const side = h("div.stack", {}, source, published, previous, publishing);
  return [
    h("div.heading", {}, h("h1", {}, "Models")),
    failure,
    h("div.columns.wide-first.ragged", {}, trial.element, side),
  ];
}
