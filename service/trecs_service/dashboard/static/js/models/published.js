// The names in use, and the jobs that one of them had before.

import { attempt, confirmed } from "../dialogs.js";
import { button, card, h, note } from "../dom.js";
import { moment } from "../format.js";
import { addressOf, nameOf } from "../jobs/parts.js";
import { summaryOf } from "../jobs/summary.js";
import { changeName } from "./names.js";

const entry = (link, about, action) => h("li", {}, h("div", {}, link, h("small", {}, about)), action);

/** `refresh()` reads the names again, whatever became of a change. */
export function publishedCard(models, current, refresh) {
  function item(model) {
    const { name, job, published_at: time } = model;
    async function remove() {
      const text = `Programs that ask “${name}” will get an error. Its job stays, and expires like any other.`;
      if (!(await confirmed("Remove this name?", text, "Remove"))) return;
      const isRemoved = await attempt("The name was not removed", () => changeName(name, model, null));
      if (isRemoved && location.hash === `#/models/${name}`) location.hash = "#/models";
      else refresh();
    }
    return entry(
      h(
        "a.name",
        { id: `model-${name}`, href: `#/models/${name}`, ariaCurrent: name === current ? "true" : null },
        name,
      ),
      [`${moment(time)} · `, h("a", { href: addressOf(job), ariaLabel: `The job of ${name}` }, "job")],
      button("Remove", remove, ".small", { ariaLabel: `Remove ${name}` }),
    );
  }
  return card("Published", models.length ? h("ul.models", {}, models.map(item)) : note("None yet."));
}

/** `jobs` are the model's previous ones. */
export function previousCard(model, jobs, refresh) {
  const { name } = model;
  function item(job) {
    async function rollBack() {
      const text = `Programs that ask “${name}” switch at once to “${nameOf(job)}” (${summaryOf(job)}).`;
      if (!(await confirmed("Roll back?", text, "Roll back"))) return;
      await attempt("The name was not rolled back", () => changeName(name, model, job.id));
      refresh();
    }
    return entry(
      h("a.name", { href: addressOf(job.id) }, nameOf(job)),
      summaryOf(job),
      button("Roll back", rollBack, ".small", { ariaLabel: `Roll back to job ${job.id.slice(-8)}` }),
    );
  }
  return jobs.length > 0 && card(`Previous jobs of ${name}`, h("ul.models", {}, jobs.map(item)));
}
