// The warnings, each with its remedy set apart.

import { card, h, prose } from "../dom.js";
import { capitalised } from "../format.js";
import { inOwnWords, warningOf } from "../wording.js";

// A warning gives its cause, and then its remedy as an order. One that has no such part is shown whole.
const REMEDY =
  /[.;] (?=(?:add|check|do not|give|if|leave|lower|measure|raise|see|set|to be sure|try|use)\b)/i;

function parts(detail) {
  const cut = detail.search(REMEDY);
  return cut < 0 ? [detail, null] : [`${detail.slice(0, cut)}.`, capitalised(detail.slice(cut + 2))];
}

/** Warnings of one kind, such as one for each mode, share a heading and a remedy. */
function group([code, warnings]) {
  const split = warnings.map(({ detail }) => parts(inOwnWords(detail)));
  const remedies = new Set(split.map(([, remedy]) => remedy).filter(Boolean));
  return h(
    "li.warn",
    {},
    h("h3", {}, warningOf(code)),
    split.map(([cause]) => h("p", {}, prose(cause))),
    [...remedies].map((remedy) => h("p", {}, h("b", {}, "What to do: "), prose(remedy))),
  );
}

export function warningsCard(warnings) {
  const codes = [...new Set(warnings.map(({ code }) => code))];
  const groups = codes.map((code) => [code, warnings.filter((each) => each.code === code)]);
  return groups.length > 0 && card("Warnings", h("ul.warnings", {}, groups.map(group)));
}
