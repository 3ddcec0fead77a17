// The matrix Σ_l weights[l] · down[:, l] ⊗ across[:, l] as a heat map that zooms to single cells.

import { button, fill, h } from "../dom.js";
import { clipped, number } from "../format.js";
import { labelsOf } from "../models/labels.js";
import { labelledAxis, onKeys, plot, within } from "./plot.js";
import { cellValue, raster } from "./raster.js";

const HINT = "Point at a cell for its value. Drag to zoom.";
const THINNED = "There are more cells than pixels, so evenly spaced ones are shown. Zoom in for all.";

export function heatMap(down, across, weights, signal) {
  const whole = { x: [0, across.length - 1], y: [0, down.length - 1] };
  const [readout, legend] = [h("p.readout", { role: "status" }), h("div")];
  let [view, cell, hint] = [whole, { x: 0, y: 0 }, HINT];

  const edges = (side) => [view[side][0] - 0.5, view[side][1] + 0.5];
  const indexAt = (u, side, position) => within(Math.round(u.posToVal(position, side)), ...view[side]);
  const eachSide = (value) => ({ x: value("x"), y: value("y") });

  function paint(u) {
    const { left, top, width, height } = u.bbox;
    const picture = raster(
      down.rows,
      across.rows,
      weights,
      view,
      width / devicePixelRatio,
      height / devicePixelRatio,
    );
    u.ctx.imageSmoothingEnabled = false;
    u.ctx.drawImage(picture.canvas, left, top, width, height);
    hint = picture.isThinned ? THINNED : HINT;
    fill(legend, picture.scale.legend());
    read(u);
  }

  function read(u) {
    if (!(u.cursor.left >= 0)) return fill(readout, hint);
    cell = { x: indexAt(u, "x", u.cursor.left), y: indexAt(u, "y", u.cursor.top) };
    const value = cellValue(down.rows[cell.y], across.rows[cell.x], weights);
    const place = `${down.name}: ${labelsOf(down).textAt(cell.y)}, ${across.name}: ${labelsOf(across).textAt(cell.x)} → `;
    return fill(readout, place, h("b", {}, number(value, 5)));
  }

  function show(next) {
    view = next;
    reset.hidden = JSON.stringify(view) === JSON.stringify(whole);
    u.batch(() =>
      ["x", "y"].forEach((side) => u.setScale(side, { min: edges(side)[0], max: edges(side)[1] })),
    );
  }

  function zoomToSelection({ select: { left, top, width, height } }) {
    if (!width || !height) return;
    const span = (side, from, size) => [indexAt(u, side, from), indexAt(u, side, from + size)];
    u.setSelect({ width: 0, height: 0 }, false);
    show({ x: span("x", left, width), y: span("y", top, height) });
  }

  /** Puts the cursor on a cell, with the view scaled by `zoom` and moved as far as that needs. */
  function goTo(target, zoom = 1) {
    const at = eachSide((side) => within(target[side], ...whole[side]));
    const next = eachSide((side) => {
      const length = Math.min(Math.ceil(zoom * (view[side][1] - view[side][0] + 1)), whole[side][1] + 1);
      const wanted =
        zoom === 1 ? within(view[side][0], at[side] - length + 1, at[side]) : at[side] - (length >> 1);
      const first = within(wanted, 0, whole[side][1] + 1 - length);
      return [first, first + length - 1];
    });
    if (JSON.stringify(next) !== JSON.stringify(view)) show(next);
    u.setCursor({ left: u.valToPos(at.x, "x"), top: u.valToPos(at.y, "y") });
  }

  const side = (axis) => labelledAxis(axis.labels, { label: clipped(axis.name, 40), grid: { show: false } });
  const options = {
    scales: { x: { time: false, range: () => edges("x") }, y: { dir: -1, range: () => edges("y") } },
    axes: [side(across), side(down)],
    series: [{}, { paths: () => null, points: { show: false } }],
    cursor: {
      drag: { x: true, y: true, setScale: false, dist: 4 },
      points: { show: false },
      bind: { dblclick: () => () => show(whole) },
    },
    hooks: { draw: [paint], setCursor: [read], setSelect: [zoomToSelection] },
  };
  const title = `A heat map of ${down.name} by ${across.name}`;
  const { u, element } = plot(title, 380, options, [edges("x"), edges("y")], signal);
  const reset = button("Show all", () => (show(whole), element.focus()), ".small", { hidden: true });
  const step = (x, y) => (stride) => goTo({ x: cell.x + x * stride, y: cell.y + y * stride });
  const zoom = (factor) => () => goTo(cell, factor);
  onKeys(element, {
    ArrowLeft: step(-1, 0),
    ArrowRight: step(1, 0),
    ArrowUp: step(0, -1),
    ArrowDown: step(0, 1),
  });
  onKeys(element, { "+": zoom(0.5), "=": zoom(0.5), "-": zoom(2), Escape: () => show(whole) });

  function setWeights(next) {
    weights = next;
    u.redraw(false);
  }
  const zoomOnMiddle = (factor) => () =>
    goTo(
      eachSide((each) => Math.round((view[each][0] + view[each][1]) / 2)),
      factor,
    );
  const zooms = [
    button("+", zoomOnMiddle(0.5), ".small", { ariaLabel: "Zoom in" }),
    button("−", zoomOnMiddle(2), ".small", { ariaLabel: "Zoom out" }),
  ];
  return {
    elements: [element, h("div.heading.under", {}, readout, h("div.buttons", {}, reset, zooms), legend)],
    setWeights,
  };
}
