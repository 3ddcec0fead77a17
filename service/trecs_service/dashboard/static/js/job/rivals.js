// The result beside the simple methods that were scored on the same held-out values.

import { card, h, note } from "../dom.js";
import { capitalised, count, number, share } from "../format.js";
import { bars } from "../plots/bars.js";
import { fromSpec } from "../spec.js";
import { measureOf, rivalOf } from "../wording.js";

// Scores that look alike are a tie.
const DIGITS = 4;

/** A report that was stored without `rivals` has its baselines in other fields. */
function rivalsIn({ rivals, ranking, holdout_rmse: rmse }) {
  if (rivals.length) return rivals;
  if (ranking)
    return [{ name: "popular", measure: "ndcg", theirs: ranking.popular_ndcg, ours: ranking.ndcg }];
  return (rmse ? ["mean", "biases"] : []).map((name) => ({
    name,
    measure: "rmse",
    theirs: rmse[name],
    ours: rmse.model,
  }));
}

/** The scores by one measure, the best rival first. `sign` is 1 where higher is better, or -1; 0 if unknown. */
function comparison(title, rivals, sign) {
  const lead = ({ theirs, ours }) => sign * (theirs.toPrecision(DIGITS) - ours.toPrecision(DIGITS));
  const sorted = rivals.toSorted((a, b) => lead(b) - lead(a));
  const winners = sorted.filter((each) => lead(each) > 0).map(({ name }) => rivalOf(name));
  const row = (name, score, colour) => ({
    name,
    value: Math.max(score, 0),
    text: number(score, DIGITS, true),
    colour,
  });
  const theirs = sorted.map((each) =>
    row(capitalised(rivalOf(each.name)), each.theirs, lead(each) > 0 ? "var(--warn)" : "var(--faint)"),
  );
  return [
    note(h("b", {}, title), sign !== 0 && `, where ${sign > 0 ? "higher" : "lower"} is better`),
    bars([row("This result", rivals[0].ours), ...theirs]),
    winners.length > 0 &&
      h("p.warned", {}, h("b", {}, `This result is beaten by ${new Intl.ListFormat("en").format(winners)}.`)),
  ];
}

/** One for each measure. */
export function comparisons(rivals, spec) {
  const isHigherBetter = spec.components.schemas.Rival["x-higher-is-better"];
  return [...new Set(rivals.map(({ measure }) => measure))].map((measure) =>
    comparison(
      measureOf(measure),
      rivals.filter((each) => each.measure === measure),
      { true: 1, false: -1 }[isHigherBetter[measure]] ?? 0,
    ),
  );
}

function remarks({ rivals, ranking, held_out: held, unseen_pairs_rmse: unseen, variables }) {
  if (ranking)
    return (
      `Lists of ten find ${share(ranking.recall)} of ${count(held)} held-out pairs, and the most popular items ` +
      `${share(ranking.popular_recall)}. The lists reach ${share(ranking.coverage)} of the items.`
    );
  if (rivals.some(({ name }) => name === "independence"))
    return "Scored on cells that were kept out of a fit. Independent modes give each cell a share by its labels' totals alone.";
  if (variables.length)
    return "Scored on values that were kept out of a fit, in standard deviations of each variable.";
  return (
    "Scored on values that were kept out of a fit." +
    (unseen
      ? ` On items that are new to the user, the result's RMSE is ${number(unseen.model, DIGITS)}.`
      : "")
  );
}

export function rivalsCard(report, signal) {
  const rivals = rivalsIn(report);
  // Beside an underdetermined result, a small held-out error would reassure falsely.
  if (!rivals.length || (report.verdict === "underdetermined" && !report.ranking)) return null;

  return fromSpec(
    (spec) => card("Against simple methods", comparisons(rivals, spec), note(remarks(report))),
    signal,
  );
}
