// uPlot, made to follow its container's width, the theme and the keyboard.

import uPlot from "../../vendor/uPlot.esm.js";
import { h } from "../dom.js";
import { clipped, number } from "../format.js";
import { onThemeChange } from "../theme.js";
import { resolved } from "./colours.js";

export const FONT = "12px system-ui, sans-serif";
const LONGEST_TICK = 16;
const LONGEST_TIME = 25;
const ROOM_AT_ENDS = 18;
const WIDEST_LYING_TICK = 70;
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: FONT });
const widest = (texts) => Math.max(0, ...texts.map((text) => ruler.measureText(text ?? "").width));

export const WHOLE_STEPS = Array.from({ length: 16 }, (_, power) =>
  [1, 2, 5].map((each) => each * 10 ** power),
).flat();

export function axis(more = {}) {
  const rule = { stroke: () => resolved("var(--line)"), width: 1 };
  return {
    font: FONT,
    labelFont: FONT,
    labelSize: 18,
    gap: 3,
    stroke: () => resolved("var(--muted)"),
    grid: rule,
    ticks: { ...rule, size: 4 },
    values: (_, splits) => splits.map((value) => number(value, 7)),
    size: (_, texts, side) => (side === 0 ? 24 : Math.ceil(widest(texts ?? [])) + 14),
    ...more,
  };
}

/** An axis whose positions 0, 1, … stand for these labels. */
export function labelledAxis(labels, more = {}) {
  const text = (label) => clipped(label ?? "", LONGEST_TICK);
  const room = widest([...labels.slice(0, 50), ...labels.slice(-50)].map(text)) + 16;
  const isUpright = room > WIDEST_LYING_TICK;
  return axis({
    incrs: WHOLE_STEPS,
    space: (_, side) => (side === 0 && !isUpright ? Math.max(room, 40) : 18),
    rotate: isUpright ? 90 : 0,
    size: (_, texts, side) => (side === 0 && !isUpright ? 24 : Math.ceil(widest(texts ?? [])) + 14),
    values: (_, splits) => splits.map((at) => text(labels[at])),
    ...more,
  });
}

/** An axis whose ticks are some of these labels, at their rising positions, with room between them. */
export function placedAxis(labels, positions, more = {}) {
  const texts = new Map(positions.map((at, i) => [at, clipped(labels[i], LONGEST_TIME)]));
  const width = widest([...texts.values()].slice(0, 50));
  function splits(u, _, low, high) {
    const perPixel = (high - low) / (u.bbox.width / devicePixelRatio);
    // A tick too near an end would be cut off.
    let next = low + Math.max(width / 2 - ROOM_AT_ENDS, 0) * perPixel;
    const last = high - Math.max(width / 2 - ROOM_AT_ENDS, 0) * perPixel;
    return positions.filter((at) => {
      if (at < next || at > last) return false;
      next = at + (width + 24) * perPixel;
      return true;
    });
  }
  // uPlot draws no axis unless one of its own steps fits, so it is given one that always does.
  const incrs = (_, __, low, high) => [high - low];
  return axis({ splits, incrs, space: 1, values: (_, ticks) => ticks.map((at) => texts.get(at)), ...more });
}

/** The chart `u` and its `element`. It is destroyed when the signal aborts. */
export function plot(title, height, options, data, signal) {
  const element = h("div.plot", {
    tabIndex: 0,
    role: "application",
    ariaLabel: `${title}. The arrow keys read values.`,
  });
  const usual = {
    width: 300,
    height,
    padding: [10, ROOM_AT_ENDS, 0, 0],
    legend: { show: false },
    cursor: { y: false },
  };
  const u = new uPlot({ ...usual, ...options }, data, element);
  const sizes = new ResizeObserver(() => {
    const width = element.clientWidth;
    if (width && width !== u.width) u.setSize({ width, height });
  });
  element.style.height = `${height}px`;
  sizes.observe(element);
  onThemeChange(() => u.redraw(false), signal);
  signal.addEventListener("abort", () => {
    sizes.disconnect();
    u.destroy();
  });
  element.addEventListener("blur", () => u.setCursor({ left: -10, top: -10 }));
  return { u, element };
}

/** A dashed line across the chart at this value of the scale "x" or "y", if that is in view. */
export function dashedLine({ ctx, bbox, scales, valToPos }, scale, value) {
  if (value < scales[scale].min || value > scales[scale].max) return;
  const at = valToPos(value, scale, true);
  ctx.save();
  Object.assign(ctx, { strokeStyle: resolved("var(--muted)"), lineWidth: devicePixelRatio });
  ctx.setLineDash([5 * devicePixelRatio, 4 * devicePixelRatio]);
  ctx.beginPath();
  ctx.moveTo(...(scale === "x" ? [at, bbox.top] : [bbox.left, at]));
  ctx.lineTo(...(scale === "x" ? [at, bbox.top + bbox.height] : [bbox.left + bbox.width, at]));
  ctx.stroke();
  ctx.restore();
}

/** `actions` maps a key's name to a function of the stride, which Shift makes 10. */
export function onKeys(element, actions) {
  element.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key](event.shiftKey ? 10 : 1);
  });
}

export const within = (value, low, high) => Math.min(Math.max(value, low), high);

/** Lets the keyboard move the cursor of a line chart from point to point. */
export function stepByKeys({ u, element }) {
  let at = -1;
  function move(by) {
    at = within(at + by, ...u.series[0].idxs);
    u.setCursor({ left: within(u.valToPos(u.data[0][at], "x"), 0, u.over.clientWidth), top: 1 });
  }
  onKeys(element, {
    ArrowLeft: (stride) => move(-stride),
    ArrowRight: move,
    Home: () => move(-Infinity),
    End: () => move(Infinity),
  });
}
