// The cards that are a few numbers each.

import { card, h, note, prose } from "../dom.js";
import { count, duration, number, words } from "../format.js";
import { holdsReadings } from "../jobs/summary.js";
import { isGrid } from "../new/layout.js";
import { bars } from "../plots/bars.js";
import { COLOUR_COUNT, componentColour } from "../plots/colours.js";
import { inOwnWords, titleOf } from "../wording.js";

// Measurements per degree of freedom.
const COMFORTABLE = 3;

export function evidenceCard({ measurements, degrees_of_freedom: freedom, method, smooth }, options) {
  const rows = [
    { name: "Measurements", value: measurements, text: count(measurements) },
    { name: "Degrees of freedom", value: freedom, text: count(freedom), colour: "var(--faint)" },
  ];
  let meaning = `Below 1, they cannot fix the tensor; about ${COMFORTABLE} is comfortable.`;
  if (options?.absent === "zero") meaning = "The absent cells add to them as zeros, so every cell is known.";
  else if (measurements >= COMFORTABLE * freedom) meaning = `About ${COMFORTABLE} is comfortable.`;
  else if (smooth?.length) meaning = "With smooth modes fewer than 1 can do, since neighbours fill the gap.";
  else if (method === "fibres") meaning = "Fibres need just over 1: the spare cells check the answer.";
  else if (method === "bayesian")
    meaning = "The Bayesian method can work with fewer than 1, since its priors fill the gap.";
  const ratio =
    freedom > 0 && note(h("b", {}, `${number(measurements / freedom, 2)} per degree of freedom. `), meaning);
  return card("Measurements", bars(rows), ratio);
}

export function stagesCard({ total, ...stages }) {
  const rows = Object.entries(stages).map(([name, value]) => ({
    name: words(name),
    value,
    text: duration(value),
  }));
  return card("Time per stage", bars(rows), note(`${duration(total)} in all.`));
}

// A blended result can have thousands of components.
const MOST_WEIGHTS = 200;

export function weightsCard(weights) {
  const rows = weights.slice(0, MOST_WEIGHTS).map((value, k) => ({
    name: `Component ${k}`,
    value: Math.abs(value),
    text: number(value, 4, true),
    colour: componentColour(k),
  }));
  const list = h("div.scrolls", { tabIndex: 0, role: "group", ariaLabel: "Weights" }, bars(rows));
  const all =
    rows.length < weights.length
      ? `the largest ${rows.length} of ${count(weights.length)}`
      : `all ${rows.length}`;
  return card(
    "Weights λ",
    list,
    note(`The size of each component${weights.length > COLOUR_COUNT ? `; scroll for ${all}` : ""}.`),
  );
}

function eventsOf({ column, weights, seen }) {
  const kinds = Object.entries(weights).map(([kind, weight]) => `${kind || "(empty)"} ${number(weight, 4)}`);
  return `${column}: ${kinds.join(", ")}${seen ? `; seen: ${seen.join(", ") || "none"}` : ""}`;
}

export function sourceCard(report) {
  const { source, columns } = report;
  if (!source && !columns) return null;
  const { notes = [], fields, ...read } = source ?? {};
  const hasModes = isGrid(read.layout) || holdsReadings(report);
  const { user, item, contexts, ...others } = columns ?? {};
  const roles =
    columns && hasModes ? { modes: [user, item, ...contexts], ...(!isGrid(read.layout) && others) } : columns;
  const written = (value) => {
    if (value.weights) return eventsOf(value);
    if (Array.isArray(value)) return value.join(", ") || "none";
    return typeof value === "number"
      ? count(value)
      : String(value).replace(/^\t$/, "tab").replace(/^ $/, "space");
  };
  const fact = ([name, value]) => h("div", {}, h("dt", {}, titleOf(name)), h("dd", {}, written(value)));
  return card(
    "How the data was read",
    h(
      "dl.figures.quiet",
      {},
      Object.entries({ ...fields, ...read, ...roles })
        .filter(([, value]) => value !== null)
        .map(fact),
    ),
    notes.map((text) => note(prose(inOwnWords(text)))),
  );
}
