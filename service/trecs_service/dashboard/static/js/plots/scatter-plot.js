// Points on a plane, of which the first few are named, and any can be read.

import { fill, h } from "../dom.js";
import { clipped } from "../format.js";
import { resolved } from "./colours.js";
import { axis, dashedLine, FONT, onKeys, plot, within } from "./plot.js";

const HINT = "Point at a mark to read it. Drag to zoom; double-click to go back.";
// All in CSS pixels.
const [RADIUS, CROWDED_RADIUS, REACH, LINE_HEIGHT] = [4, 2, 30, 14];
const MOST_UNCROWDED = 300;
const LONGEST_NAME = 24;

const padded = (high) => [-0.04, 1.08].map((share) => share * (high || 1));

const overlap = (a, b) => a.left < b.right && b.left < a.right && Math.abs(a.middle - b.middle) < LINE_HEIGHT;

function drawMark(ctx, { left, top }, { colour, isDiamond }, radius) {
  ctx.fillStyle = colour;
  ctx.beginPath();
  if (isDiamond) {
    const reach = 1.6 * RADIUS;
    ctx.moveTo(left - reach, top);
    ctx.lineTo(left, top - reach);
    ctx.lineTo(left + reach, top);
    ctx.lineTo(left, top + reach);
  } else ctx.arc(left, top, radius, 0, 2 * Math.PI);
  ctx.fill();
}

/** Each name goes where it covers no other name or named mark, or else is left out. */
function drawNames(ctx, places, width, height) {
  const taken = places.map(({ left, top }) => ({ left: left - RADIUS, right: left + RADIUS, middle: top }));
  const isFree = (box) =>
    box.left >= 0 &&
    box.right <= width &&
    box.middle === within(box.middle, LINE_HEIGHT / 2, height - LINE_HEIGHT / 2) &&
    !taken.some((other) => overlap(box, other));
  Object.assign(ctx, { font: FONT, textAlign: "left", textBaseline: "middle", lineJoin: "round" });
  Object.assign(ctx, { fillStyle: resolved("var(--text)"), strokeStyle: resolved("var(--card)") });
  ctx.lineWidth = 3;
  for (const { left, top, point } of places) {
    const text = clipped(point.name, LONGEST_NAME);
    const length = ctx.measureText(text).width;
    const starts = [left + 2 * RADIUS, left - 2 * RADIUS - length];
    const box = [0, -0.7, 0.7]
      .flatMap((lines) =>
        starts.map((start) => ({ left: start, right: start + length, middle: top + lines * LINE_HEIGHT })),
      )
      .find(isFree);
    if (!box) continue;
    taken.push(box);
    ctx.strokeText(text, box.left, box.middle);
    ctx.fillText(text, box.left, box.middle);
  }
}

/**
 * A point has `x` and `y`, both at least 0, a `name`, and a `kind` with its `colour` and perhaps `isDiamond`.
 * Earlier points lie on top, and come first for the keys; the first `named` in view get their names.
 * `x` and `y` each have a `title` and a `limit`, which is a dashed line. `describe(point)` is the readout.
 */
export function scatterPlot(title, points, { x, y, named, describe }, signal) {
  const readout = h("p.readout", { role: "status" }, HINT);
  const ring = h("div.pointed", { hidden: true });
  let [places, stepped] = [[], -1];

  function draw(u) {
    const { ctx, bbox } = u;
    const [width, height] = [bbox.width / devicePixelRatio, bbox.height / devicePixelRatio];
    places = points
      .map((point) => ({ point, left: u.valToPos(point.x, "x"), top: u.valToPos(point.y, "y") }))
      .filter(({ left, top }) => left >= 0 && left <= width && top >= 0 && top <= height);
    const kinds = new Set(points.map(({ kind }) => kind));
    const looks = new Map([...kinds].map((kind) => [kind, { ...kind, colour: resolved(kind.colour) }]));
    const isCrowded = places.length > MOST_UNCROWDED;
    dashedLine(u, "x", x.limit);
    dashedLine(u, "y", y.limit);
    ctx.save();
    ctx.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, bbox.left, bbox.top);
    ctx.globalAlpha = isCrowded ? 0.6 : 0.9;
    for (const place of places.toReversed())
      drawMark(ctx, place, looks.get(place.point.kind), isCrowded ? CROWDED_RADIUS : RADIUS);
    ctx.globalAlpha = 1;
    drawNames(ctx, places.slice(0, named(places.map(({ point }) => point))), width, height);
    ctx.restore();
    read(null);
  }

  function read(place) {
    fill(readout, place ? describe(place.point) : HINT);
    ring.hidden = !place;
    if (place) Object.assign(ring.style, { left: `${place.left}px`, top: `${place.top}px` });
  }

  function onCursor({ cursor: { left, top } }) {
    let [nearest, least] = [null, REACH];
    for (const place of left < 0 ? [] : places) {
      const distance = Math.hypot(place.left - left, place.top - top);
      if (distance < least) [nearest, least] = [place, distance];
    }
    read(nearest);
  }

  const largest = (name, least) => points.reduce((most, point) => Math.max(most, point[name]), least);
  // uPlot gets only the corners, and gives the axes and the zoom.
  const corners = [padded(largest("x", 0)), padded(largest("y", y.limit))];
  const options = {
    scales: { x: { time: false }, y: { range: () => corners[1] } },
    axes: [axis({ label: x.title, space: 60 }), axis({ label: y.title })],
    series: [{}, { paths: () => null, points: { show: false } }],
    cursor: { x: false, y: false, points: { show: false }, drag: { x: true, y: true, dist: 8 } },
    hooks: { draw: [draw], setCursor: [onCursor] },
  };
  const { u, element } = plot(title, 320, options, corners, signal);
  u.over.append(ring);
  const step = (by) => read(places[(stepped = within(stepped + by, 0, places.length - 1))]);
  onKeys(element, {
    ArrowLeft: (stride) => step(-stride),
    ArrowRight: step,
    Home: () => step(-Infinity),
    End: () => step(Infinity),
  });
  return { element, readout };
}
