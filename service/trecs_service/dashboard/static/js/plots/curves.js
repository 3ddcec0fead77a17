// A factor's columns as curves, with their 90% bands if those are known.

import { button, fill, h } from "../dom.js";
import { clipped } from "../format.js";
import { componentColour, resolved, translucent } from "./colours.js";
import { intervalAt, withInterval } from "./intervals.js";
import { axis, labelledAxis, placedAxis, plot, stepByKeys, WHOLE_STEPS, within } from "./plot.js";

export const HINT = "Drag to zoom; double-click to go back.";
// The second four colours are dashed as well. A long jagged line is not, since dashing it is very slow.
const SOLID = 4;
const MOST_DASHED_ROWS = 1000;
// More bands than this are drawn fainter, or together they would hide the curves.
const MOST_FULL_BANDS = 3;
// A canvas drops a shape with a corner that is too far outside it.
const FAR_PIXELS = 1e5;

export function axisAlong({ name, labels, positions, isLabelled, isTime }) {
  if (!isLabelled) return axis({ incrs: WHOLE_STEPS });
  const title = { label: clipped(name, 40) };
  if (!positions) return labelledAxis(labels, title);
  if (isTime) return placedAxis(labels, positions, title);
  // A year or a wavelength is written without a thousands separator.
  const values = (_, splits) => splits.map((at) => String(Number(at.toPrecision(12))).replace("-", "−"));
  return axis({ ...title, values, ...(positions.every(Number.isInteger) && { incrs: WHOLE_STEPS }) });
}

/** The bands are no series, so that a wide one cannot flatten the curves. It is cut off instead. */
function drawBand({ ctx, bbox, data, series, valToPos }, mode, l, opacity) {
  const [first, last] = series[0].idxs;
  const band = new Path2D();
  let run = [];
  function close() {
    const outline = [0, 1].flatMap((end) =>
      (end ? run.toReversed() : run).map(([x, ends]) => [x, ends[end]]),
    );
    outline.forEach(([x, y], k) => (k ? band.lineTo(x, y) : band.moveTo(x, y)));
    run = [];
  }
  const heightOf = (value) => within(valToPos(value, "y", true), -FAR_PIXELS, FAR_PIXELS);
  for (let i = Math.max(first - 1, 0); i <= Math.min(last + 1, mode.length - 1); i++) {
    const ends = intervalAt(mode, i, l)?.map(heightOf);
    const [x, before] = [valToPos(data[0][i], "x", true), run.at(-1)];
    if (!ends) close();
    // Rows that share a pixel share their widest interval, which keeps a long mode quick.
    else if (before && x - before[0] < 1)
      before[1] = [Math.max(before[1][0], ends[0]), Math.min(before[1][1], ends[1])];
    else run.push([x, ends]);
  }
  close();
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.fillStyle = resolved(translucent(componentColour(l)));
  ctx.globalAlpha = opacity;
  ctx.fill(band);
  ctx.restore();
}

export function curves(mode, components, signal) {
  const { name, rows, labels, positions } = mode;
  const readout = h("p.readout", { role: "status" }, HINT);
  const isLong = rows.length > MOST_DASHED_ROWS;
  const isDashed = (k) => k >= SOLID && !isLong;

  const shownIn = ({ series }) => components.filter((_, k) => series[k + 1].show);

  function drawBands(u) {
    const shown = mode.std ? shownIn(u) : [];
    for (const l of shown) drawBand(u, mode, l, Math.min(MOST_FULL_BANDS / shown.length, 1));
  }

  function onCursor(u) {
    const { idx } = u.cursor;
    const values = idx !== null && shownIn(u).map((l) => withInterval(mode, idx, l));
    fill(readout, values ? [h("b", {}, `At ${labels[idx]}: `), values.join(" · ")] : HINT);
  }
  const line = (l, k) => ({
    stroke: () => resolved(componentColour(l)),
    width: isLong ? 1 : 2,
    dash: isDashed(k) ? [7, 4] : [],
  });
  const options = {
    scales: { x: { time: false } },
    axes: [axisAlong(mode), axis()],
    series: [{}, ...components.map(line)],
    hooks: { setCursor: [onCursor], drawAxes: [drawBands] },
  };
  const data = [positions ?? rows.map((_, i) => i), ...components.map((l) => rows.map((row) => row[l]))];
  const chart = plot(`The components along ${name}`, 230, options, data, signal);
  stepByKeys(chart);

  function toggle(l, k) {
    const swatch = h("span.swatch", {
      style: { color: componentColour(l), borderTopStyle: isDashed(k) ? "dashed" : "" },
    });
    const onclick = () => {
      const show = element.ariaPressed !== "true";
      element.ariaPressed = String(show);
      chart.u.setSeries(k + 1, { show });
    };
    const element = button([swatch, l], onclick, "", { ariaPressed: "true", ariaLabel: `Component ${l}` });
    return element;
  }
  return [chart.element, h("div.legend", {}, "Component", components.map(toggle)), readout];
}
