// Recommendations that follow the chosen user and context.

import { call, get, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { fill, h, note } from "../dom.js";
import { field, select } from "../forms.js";
import { addressOf } from "../jobs/parts.js";
import { basketPart } from "./basket.js";
import { rankedList } from "./list.js";
import { picker, titleOf } from "./picker.js";
import { similarPart } from "./similar.js";

const NOTHING_LEFT =
  "Nothing is left to recommend. Include what was seen, or choose other features, to rank more.";
const SEEN = [
  ["", "Automatic"],
  ["exclude", "Leave out"],
  ["include", "Include"],
  ["only", "Only these"],
];
const MOST_IN_A_FILTER = 200;

/** A menu for each feature that has few enough values. */
function filters(mode, onchange) {
  return Object.entries(mode.features ?? {})
    .filter(([, values]) => values.length <= MOST_IN_A_FILTER)
    .map(([name, values]) => {
      const options = [["", "Any"], ...values.map((each) => [each, each])];
      return { name, ...field(`Only with ${name}`, select(options, { onchange })) };
    });
}

function trial(ref, { modes, job, is_ranking: isRanking }, signal, reload) {
  const answer = h("div", { ariaLive: "polite" }, note("Loading…"));
  const pickers = modes.map((mode, k) => picker(mode, k === 0, ask));
  const target = select(
    modes.map((mode, k) => [k, titleOf(mode)]),
    { onchange: ask },
  );
  const seen = field("Already seen", select(SEEN, { onchange: ask }));
  const basket = isRanking ? basketPart(modes[1], ask) : null;
  const [wanted, similar] = [filters(modes[1], ask), similarPart(ref, modes[1], signal)];
  let asking, last;
  const actions = [
    basket && ["Add", (id) => `Add ${id} to the basket`, basket.add],
    ["Similar", (id) => `Similar to ${id}`, similar.show],
  ].filter(Boolean);
  target.value = 1;
  seen.input.value = modes[0].labels ? "" : "include";

  async function ask() {
    asking?.abort();
    asking = new AbortController();
    const ranked = target.selectedIndex;
    pickers.forEach((each, k) => (each.element.hidden = k === ranked));
    const given = modes.map((mode, k) => [mode.name, pickers[k].value()]).filter((_, k) => k !== ranked);
    wanted.forEach((each) => (each.element.hidden = ranked !== 1));
    const where = wanted.filter(({ input }) => ranked === 1 && input.value);
    const cart = ranked === 1 ? (basket?.items() ?? []) : [];
    if (basket) [basket.search.element.hidden, basket.element.hidden] = [ranked !== 1, !cart.length];
    seen.input.options[0].text = `${cart.length ? "Include" : "Leave out"} (default)`;
    const json = {
      where: Object.fromEntries(where.map(({ name, input }) => [name, input.value])),
      given: Object.fromEntries(given),
      target: modes[ranked].name,
      seen: seen.input.value || undefined,
      basket: cart,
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
      const [titles, before] = [[titleOf(modes[ranked]), "Score"], last?.ranked === ranked && last.items];
      const list = rankedList("Recommendations", found.items, titles, before, ranked === 1 ? actions : []);
      const hadFocus = answer.contains(document.activeElement);
      fill(answer, found.items.length ? list : note(NOTHING_LEFT));
      if (hadFocus) answer.querySelector("button")?.focus({ preventScroll: true });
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
      seen.element,
      wanted.map((each) => each.element),
      basket?.search.element,
    ),
    basket?.element,
    answer,
    similar.element,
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
