// What was asked for, and the steps that ran.

import { card, h, note } from "../dom.js";
import { count, duration } from "../format.js";
import { choiceOf, titleOf } from "../wording.js";

function written(name, value) {
  if (name === "timeout_s") return duration(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.join(", ") || "none";
  return value && typeof value === "object" ? JSON.stringify(value) : String(value ?? "none");
}

export function optionsCard(options) {
  if (!options) return null;
  const fact = ([name, value]) => h("div", {}, h("dt", {}, titleOf(name)), h("dd", {}, written(name, value)));
  return card("Options", h("dl.figures.quiet", {}, Object.entries(options).map(fact)));
}

export function stepsCard(steps) {
  const item = ({ method, rank, reason, seconds }) =>
    h(
      "li",
      {},
      h("b", {}, choiceOf("method", method)[0]),
      `, rank ${count(rank)}, ${duration(seconds)}`,
      note(reason),
    );
  return steps.length > 0 && card("What ran", h("ol.steps", {}, steps.map(item)));
}
