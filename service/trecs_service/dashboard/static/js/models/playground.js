// Recommendations that follow the chosen user and context.

import { call, get, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { fill, h, headings, note, spoken } from "../dom.js";
import { label, number } from "../format.js";
import { checkbox, field, select } from "../forms.js";
import { addressOf } from "../jobs/parts.js";
import { bar } from "../plots/bars.js";
import { picker, titleOf } from "./picker.js";

/** How an item's place compares with its place in the answer before. */
function movement(id, place, before) {
  if (!before) return null;
  const was = before.findIndex((item) => item.id === id);
  if (was < 0) return h("span.move.info", {}, "new");
  if (was === place) return null;
  const [tone, sign, word] = was > place ? ["good", "▲", "up"] : ["plain", "▼", "down"];
  return h(
    `span.move.${tone}`,
    {},
    h("span", { ariaHidden: "true" }, sign),
    spoken(word),
    ` ${Math.abs(was - place)}`,
  );
}

function ranking(items, target, before) {
  if (!items.length)
    return note(
      "Nothing is left to recommend: the user has a value for every one. Clear the box above to rank them all.",
    );
  const scores = items.map((item) => item.score);
  const [low, high] = [Math.min(0, ...scores), Math.max(0, ...scores)];
  const line = ({ id, score }, place) =>
    h(
      "tr",
      {},
      h("td", {}, place + 1),
      h("th", { scope: "row" }, label(id)),
      h("td", {}, movement(id, place, before)),
      h("td", {}, h("div.score", {}, bar((score - low) / (high - low || 1)), number(score, 3, true))),
    );
  const head = headings("#", titleOf(target), spoken("Change"), "Score");
  return h("table.rows.ranking", { ariaLabel: "Recommendations" }, head, h("tbody", {}, items.map(line)));
}

function trial(ref, { modes, job }, signal, reload) {
  const answer = h("div", { ariaLive: "polite" }, note("Loading…"));
  const pickers = modes.map((mode, k) => picker(mode, k === 0, ask));
  const target = select(
    modes.map((mode, k) => [k, titleOf(mode)]),
    { onchange: ask },
  );
  const unseen = checkbox("Leave out what the user already has a value for", {
    checked: Boolean(modes[0].labels),
    onchange: ask,
  });
  let asking, last;
  target.value = 1;

  async function ask() {
    asking?.abort();
    asking = new AbortController();
    const ranked = target.selectedIndex;
    pickers.forEach((each, k) => (each.element.hidden = k === ranked));
    const given = modes.map((mode, k) => [mode.name, pickers[k].value()]).filter((_, k) => k !== ranked);
    const json = {
      given: Object.fromEntries(given),
      target: modes[ranked].name,
      exclude_seen: unseen.input.checked,
    };
    try {
      const options = { method: "POST", json, signal: AbortSignal.any([signal, asking.signal]) };
      const found = await call(path("models", ref, "recommend"), options);
      if (found.job !== job) return reload(); // the name has been given to another result
      pickers.forEach((each, k) =>
        found.unknown.includes(modes[k].name)
          ? each.fail("The model has not met this one, and takes the average.")
          : each.clear(),
      );
      fill(answer, ranking(found.items, modes[ranked], last?.ranked === ranked && last.items));
      last = { ranked, items: found.items };
    } catch (error) {
      fill(answer, failureNote(error));
    }
  }
  ask();
  return [
    h(
      "div.fields",
      {},
      pickers.map((each) => each.element),
      field("Recommend", target).element,
    ),
    unseen.element,
    answer,
  ];
}

export function playground(ref, signal) {
  const place = h("div.stack.tight", {}, note("Loading…"));
  async function load() {
    try {
      fill(place, trial(ref, await get(path("models", ref, "modes"), signal), signal, load));
    } catch (error) {
      fill(place, failureNote(error));
    }
  }
  load();
  const source = ref.startsWith("job_") ? h("a", { href: addressOf(ref) }, `job …${ref.slice(-8)}`) : ref;
  return h("section.card", {}, h("h2", {}, "Recommendations from ", source), place);
}
