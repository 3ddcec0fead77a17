// What kind of fit a job is, and what tells it from others.

import { counted, moment, number, share } from "../format.js";
import { isGrid } from "../new/layout.js";

/** Whether its data is readings, as of sensors or spectra, which have no users and no items to rank. */
export function holdsReadings({ columns, goal, smooth, source, variables }) {
  if (goal === "ranking") return false;
  const isOrdered = (mode) => smooth.includes(mode);
  return (
    variables.length > 0 ||
    source?.format === "netcdf" ||
    (goal === "components" && isGrid(source?.layout)) ||
    (columns ? [columns.user, columns.item].some(isOrdered) : smooth.length > 0)
  );
}

function scoreOf({ verdict, ranking, rivals, holdout_deviance: deviance, holdout_error: error }) {
  if (ranking) return `NDCG ${number(ranking.ndcg)}`;
  if (verdict !== "approximate") return verdict;
  if (Number.isFinite(deviance)) return `deviance ${number(deviance)}`;
  const rmse = rivals.find(({ measure }) => measure === "rmse");
  if (rmse) return `RMSE ${number(rmse.ours)}`;
  return error === null ? "not scored" : `held-out error ${share(error)}`;
}

/** The score, size and time of a job that has succeeded. */
export const summaryOf = ({ report, created_at: time }) =>
  [
    scoreOf(report),
    `rank ${report.rank}`,
    counted(report.measurements, "value"),
    moment(time, "medium"),
  ].join(" · ");
