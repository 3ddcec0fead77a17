// Recommendations that follow the chosen user and context.

import { get, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { fill, h, note } from "../dom.js";
import { field, select } from "../forms.js";
import { addressOf } from "../jobs/parts.js";
import { warningsOf } from "../new/preview.js";
import { superseding } from "../view.js";
import { basketPart } from "./basket.js";
import { hidingPart } from "./hiding.js";
import { labelsOf } from "./labels.js";
import { rankedList } from "./list.js";
import { isJobId } from "./names.js";
import { picker, titleOf } from "./picker.js";
import { rulesPart } from "./rules.js";
import { scoringPart } from "./scoring.js";
import { similarPart } from "./similar.js";

const NOTHING_LEFT =
  "Nothing is left to recommend. Include what was seen, or choose other features or rules, to rank more.";
const SEEN = [
  ["", "Automatic"],
  ["exclude", "Leave out"],
  ["include", "Include"],
  ["only", "Only these"],
];

/** `kept` is what `chosen()` gave for the fit that the name stood for before. */
function trial(ref, { modes, job, is_ranking: isRanking }, signal, reload, kept) {
  const answer = h("div.stack.tight", { ariaLive: "polite" }, note("Loading…"));
  const pickers = modes.map((mode) => picker(mode, { onChange: ask }));
  const target = select(
    modes.map((mode, k) => [k, titleOf(mode)]),
    { onchange: ask },
  );
  const seen = field("Already seen", select(SEEN, { onchange: ask }));
  const basket = isRanking ? basketPart(modes[1], ask, kept?.basket) : null;
  const [rules, similar] = [
    rulesPart(modes[1], ask, kept?.rules),
    similarPart(ref, modes[1], signal, kept?.similar),
  ];
  const choices = h("div.stack.tight", {}, rules.element, basket?.element);
  const forItems = [...rules.filters, basket?.search].filter(Boolean).map((each) => each.element);
  const next = superseding(signal);
  const onWait = (error) => fill(answer, failureNote(error));
  let last;
  const actions = [
    basket && ["Add", (name) => `Add ${name} to the basket`, basket.add],
    ["Similar", (name) => `Similar to ${name}`, similar.show],
  ].filter(Boolean);
  target.value = kept?.target ?? 1;
  (kept?.given ?? [labelsOf(modes[0]).ids[0]]).forEach((id, k) => id !== undefined && pickers[k].choose(id));
  seen.input.value = kept?.seen ?? (modes[0].labels ? "" : "include");
  const chosen = () => ({
    given: pickers.map((each) => each.value()),
    target: target.value,
    seen: seen.input.value,
    basket: basket?.items(),
    rules: rules.chosen(),
    similar: similar.chosen(),
  });

  /** The cells of a plain array are no one's choices, so they give no reasons. */
  const ofItems = () => ({
    ...rules.query(),
    basket: basket?.items(),
    explain: isRanking || Boolean(modes[1].labels),
  });

  async function ask() {
    const ranked = target.selectedIndex;
    pickers.forEach((each, k) => (each.element.hidden = k === ranked));
    for (const each of [choices, ...forItems]) each.hidden = ranked !== 1;
    const given = modes.map((mode, k) => [mode.name, pickers[k].value()]).filter((_, k) => k !== ranked);
    const json = {
      given: Object.fromEntries(given),
      target: modes[ranked].name,
      seen: seen.input.value || undefined,
      ...(ranked === 1 && ofItems()),
    };
    fill(seen.help, !seen.input.value && (json.basket?.length ? "They are included." : "They are left out."));
    try {
      const found = await get(path("models", ref, "recommend"), next(), { method: "POST", json, onWait });
      if (found.job !== job) return reload(); // the name has been given to another result
      show(found, ranked);
    } catch (error) {
      onWait(error);
    }
  }

  function show({ items, unknown, warnings = [] }, ranked) {
    pickers.forEach((each, k) =>
      unknown.includes(modes[k].name)
        ? each.fail("The fit has not met this one. Without later rows, it counts as average.")
        : each.clear(),
    );
    const list = rankedList(items, {
      title: "Recommendations",
      mode: modes[ranked],
      measure: "Score",
      before: last?.ranked === ranked && last.items,
      actions: ranked === 1 ? actions : [],
    });
    const hadFocus = answer.contains(document.activeElement);
    fill(answer, warningsOf({ warnings }), items.length ? list : note(NOTHING_LEFT));
    if (hadFocus) answer.querySelector("button")?.focus({ preventScroll: true });
    last = { ranked, items };
  }

  ask();
  const elements = [
    h(
      "div.fields",
      {},
      pickers.map((each) => each.element),
      field("Recommend", target).element,
      seen.element,
      forItems,
    ),
    choices,
    answer,
    similar.element,
    hidingPart(ref, modes[1], () => Promise.all([ask(), similar.refresh()])),
    scoringPart(ref, isRanking, signal),
  ];
  return { elements, chosen };
}

/** `load()` follows the name to another fit. The choices stay if that has the same modes. */
export function playground(ref, signal) {
  const place = h("div.stack.tight", {}, note("Loading…"));
  const [nextLoad, nextTrial] = [superseding(signal), superseding(signal)];
  let shown;
  async function load() {
    try {
      const model = await get(path("models", ref, "modes"), nextLoad());
      const names = JSON.stringify(model.modes.map(({ name }) => name));
      const kept = names === shown?.names ? shown.chosen() : undefined;
      shown = { job: model.job, names, ...trial(ref, model, nextTrial(), load, kept) };
      fill(place, shown.elements);
    } catch (error) {
      fill(place, failureNote(error));
    }
  }
  load();
  const source = isJobId(ref) ? h("a", { href: addressOf(ref) }, `job …${ref.slice(-8)}`) : ref;
  return { element: h("section.card", {}, h("h2", {}, "Recommendations from ", source), place), load };
}
