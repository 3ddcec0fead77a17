// The verdict, in plain words.

import { fill, h, note, prose } from "../dom.js";
import { count, number, share, words } from "../format.js";
import { lookOf } from "../jobs/parts.js";
import { choiceOf, inOwnWords, rivalOf } from "../wording.js";
import { variablesTable } from "./variables.js";

const VERDICTS = {
  exact: [
    "Recovered exactly",
    "It fits the measurements to rounding, with some to spare, and no nearby tensor of this rank does too.",
  ],
  approximate: [
    "An approximate fit",
    "The tensor follows the measurements, but not exactly: noise or model error is left.",
  ],
  underdetermined: [
    "Do not trust this result",
    "It is underdetermined: the measurements do not fix the tensor, so others fit them just as well.",
  ],
};

function rankingWords({ ranking, warnings }) {
  if (!ranking) return ["An untested ranking", "Too few pairs could be held out to judge its lists."];
  const pairs = "On user-item pairs that were kept out of the fit, its lists of ten";
  if (warnings.some(({ code }) => code === "no_gain"))
    return ["No clear gain on the most popular items", `${pairs} do not clearly beat the simple methods.`];
  const lead = ranking.ndcg / ranking.popular_ndcg;
  const score = Number.isFinite(lead) ? `score ${number(lead, 2)} times as high` : "score, and those do not";
  return ["Better than the most popular items", `${pairs} ${score}.`];
}

/** Relative errors say little of counts, which are judged by their deviance. */
export const isPoisson = (report) => Number.isFinite(report.holdout_deviance);

const COUNTS = [
  "A model of the counts",
  "It gives each cell an expected count. The deviance is how far the real counts lie from those, so lower is better.",
];

function wordsFor(report) {
  if (report.goal === "ranking") return rankingWords(report);
  return isPoisson(report) && report.verdict === "approximate" ? COUNTS : VERDICTS[report.verdict];
}

function devianceLead({ holdout_deviance: deviance, rivals }) {
  const [best] = rivals.filter(({ measure }) => measure === "deviance").sort((a, b) => a.theirs - b.theirs);
  const against = best ? `, against ${number(best.theirs)} for ${rivalOf(best.name)}` : "";
  return `The deviance is ${number(deviance)} per held-out cell${against}.`;
}

/** Where there is an RMSE, the card of the rivals gives it. */
function heldOut({ verdict, holdout_rmse: rmse, holdout_error: error }) {
  if (verdict !== "approximate" || rmse || error === null) return "";
  return ` Measurements that were kept out of a fit are missed by ${share(error)}.`;
}

function figures(report) {
  // Beside an underdetermined result, a small held-out error would reassure falsely.
  const hasHoldout = report.verdict === "approximate" && report.holdout_error !== null;
  // Over mixed units, a relative error would speak only of the largest.
  const isRelative = !report.variables.length && !isPoisson(report);
  const items = [
    report.goal && ["Goal", words(report.goal)],
    ["Rank", count(report.rank)],
    isRelative && report.goal !== "ranking" && ["Residual", share(report.residual)],
    report.verdict === "approximate" &&
      isPoisson(report) && ["Held-out deviance", number(report.holdout_deviance)],
    isRelative && hasHoldout && ["Held-out error", share(report.holdout_error)],
    report.outliers !== null && ["Outliers left out", count(report.outliers)],
    ["Method", choiceOf("method", report.method)[0]],
    report.solver && ["Solver", report.solver],
  ];
  const figure = ([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return h("dl.figures", {}, items.filter(Boolean).map(figure));
}

/** Until the `shape` is known, only a file's own account can tell that no cell is missing. */
function expectation(
  { verdict, expected_error: error, measurements, source, variables },
  shape = source?.shape,
) {
  const orMore = verdict === "underdetermined" ? ", or far more" : "";
  if (variables.length) return `Expect about these errors in the gaps, each in its own unit${orMore}.`;
  const cells = shape?.reduce((product, length) => product * length) ?? Infinity;
  const where = measurements < cells || source?.gaps ? "on the cells that were not given" : "over all cells";
  return `Expect about ${share(error)} error ${where}${orMore}.`;
}

function smoothModes({ smooth }) {
  const names = smooth.map((mode) => (typeof mode === "number" ? `mode ${mode}` : mode));
  return names.length > 0 && note(`Smooth along ${new Intl.ListFormat("en").format(names)}.`);
}

export function verdictCard(report) {
  const [title, meaning] = wordsFor(report);
  const [tone, sign] = lookOf(report.verdict);
  const hasVariables = report.variables.length > 0;
  const expects = !isPoisson(report) && (hasVariables || report.expected_error !== null);
  const lead = expects && h("p.lead", {}, expectation(report));
  const element = h(
    `section.card.verdict.${tone}`,
    {},
    h("h2", {}, h("span.sign", { ariaHidden: "true" }, sign), title),
    lead,
    isPoisson(report) && report.verdict === "approximate" && h("p.lead", {}, devianceLead(report)),
    hasVariables && variablesTable(report),
    note(meaning, !isPoisson(report) && heldOut(report)),
    smoothModes(report),
    report.notes.map(({ detail }) => note(prose(inOwnWords(detail)))),
    figures(report),
  );
  return { element, setShape: (shape) => lead && fill(lead, expectation(report, shape)) };
}
