// The residual as it converges, while the job runs and afterwards.

import { get, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { card, fill, h, note, refill } from "../dom.js";
import { count, number, words } from "../format.js";
import { isActive } from "../jobs/parts.js";
import { componentColour, resolved } from "../plots/colours.js";
import { axis, plot, stepByKeys, WHOLE_STEPS } from "../plots/plot.js";

// A logarithmic axis has no zero, and doubles tell nothing below this.
const FLOOR = 1e-16;
const HINT = "It jumps where another start or rank is tried.";

function decades(_, low, high) {
  const bottom = Math.floor(Math.log10(low || 0.1));
  return [10 ** bottom, 10 ** Math.max(Math.ceil(Math.log10(high || 1)), bottom + 1)];
}

/** At most seven ticks: at powers of ten, and at 2 and 5 as well on a short axis. */
function splits(_, __, low, high) {
  const [bottom, top] = [low, high].map((value) => Math.round(Math.log10(value)));
  const ticks = [];
  for (let power = top; power >= bottom; power -= Math.ceil((top - bottom) / 6)) {
    const shares = top - bottom <= 2 && power > bottom ? [0.2, 0.5, 1] : [1];
    ticks.unshift(...shares.map((share) => share * 10 ** power));
  }
  return ticks;
}

const isCheck = (point) => point.stage === "judge";

const entry = (text, color, borderTopStyle) =>
  h("span", {}, h("span.swatch", { style: { color, borderTopStyle } }), text);

function options(onCursor) {
  const line = (colour, more) => ({
    stroke: () => resolved(colour),
    width: 2,
    points: { size: 5, fill: () => resolved(colour) },
    ...more,
  });
  return {
    scales: {
      x: { time: false, range: (_, low, high) => [low, Math.max(high, low + 1)] },
      y: { distr: 3, range: decades },
    },
    axes: [axis({ label: "Iteration", incrs: WHOLE_STEPS }), axis({ splits, filter: (_, all) => all })],
    series: [
      {},
      line(componentColour(0)),
      line(componentColour(1), { dash: [2, 3] }),
      line("var(--muted)", { width: 1, dash: [5, 4], points: { show: false } }),
    ],
    hooks: { setCursor: [onCursor] },
  };
}

export function convergenceCard(id, signal) {
  const [place, readout] = [h("div", {}, note("Loading…")), h("p.readout", { role: "status" }, HINT)];
  const legend = h("div.legend.spaced");
  let points = [];
  let chart, latest;

  function onCursor({ cursor }) {
    const point = points[cursor.idx];
    fill(
      readout,
      point
        ? `Iteration ${count(point.step)}, ${words(point.stage).toLowerCase()}: ${number(point.residual)}`
        : HINT,
    );
  }

  function draw(job) {
    if (!points.length) {
      const text = isActive(job)
        ? "There has been no iteration yet."
        : "No iterations were recorded for this job.";
      return refill(place, text, () => note(text));
    }
    // Over mixed units, the result's residual is on another scale than the iterations'.
    const hasEnd = job.report?.variables.length === 0;
    const data = [
      points.map((point) => point.step),
      points.map((point) => (isCheck(point) ? null : Math.max(point.residual, FLOOR))),
      points.map((point) => (isCheck(point) ? Math.max(point.residual, FLOOR) : null)),
      points.map(() => (hasEnd ? Math.max(job.report.residual, FLOOR) : null)),
    ];
    if (chart) chart.u.setData(data);
    else stepByKeys((chart = plot("The residual by iteration", 220, options(onCursor), data, signal)));
    refill(place, "chart", () => [chart.element, h("div.heading.under", {}, readout, legend)]);
    fill(
      legend,
      entry("Fitting", componentColour(0), "solid"),
      points.some(isCheck) && entry("Trial fits for the verdict", componentColour(1), "dotted"),
      hasEnd && entry("The result", "var(--muted)", "dashed"),
    );
  }

  /** One request at a time, and always one after the job's last change. */
  async function update(job) {
    const isFetching = Boolean(latest);
    latest = job;
    if (isFetching) return;
    try {
      for (let seen; seen !== latest; draw(seen)) {
        seen = latest;
        ({ points } = await get(path("jobs", id, "trace"), signal));
      }
    } catch (error) {
      refill(place, error.message, () => failureNote(error));
    } finally {
      latest = null;
    }
  }
  return { element: card("Residual as it converges", place), update };
}
