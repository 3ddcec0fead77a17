// Colours that stay apart under the common kinds of colour blindness.

import { h, spoken } from "../dom.js";
import { number } from "../format.js";

/** The Okabe–Ito palette, in plots.css. */
export const COLOUR_COUNT = 8;

export const componentColour = (component) => `var(--series-${component % COLOUR_COUNT})`;

export const translucent = (colour) => `color-mix(in srgb, ${colour} 30%, transparent)`;

/** An entry of a legend. `kind` is a class of its swatch, or empty for a line. */
export const legendKey = (text, kind, color) =>
  h("span", {}, h(`span.swatch${kind}`, { style: { color } }), text);

const probe = document.body.appendChild(h("span", { hidden: true }));

/** A CSS colour in the present theme, as a canvas needs it. */
export function resolved(colour) {
  probe.style.color = colour;
  return getComputedStyle(probe).color;
}

const LEVELS = 255;

function ramp(stops) {
  const channels = stops.map((stop) => [1, 3, 5].map((at) => parseInt(stop.slice(at, at + 2), 16)));
  const levels = Array.from({ length: LEVELS }, (_, level) => {
    const place = (level / (LEVELS - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    return channels[below].map((value, c) =>
      Math.round(value + (channels[below + 1][c] - value) * (place - below)),
    );
  });
  return { levels, gradient: `linear-gradient(to right, ${stops})` };
}

// Viridis, by van der Walt and Smith; and Cynthia Brewer's RdBu, reversed.
const RISING = ramp([
  "#440154",
  "#472d7b",
  "#3b528b",
  "#2c728e",
  "#21918c",
  "#28ae80",
  "#5ec962",
  "#addc30",
  "#fde725",
]);
const SIGNED = ramp([
  "#2166ac",
  "#4393c3",
  "#92c5de",
  "#d1e5f0",
  "#f7f7f7",
  "#fddbc7",
  "#f4a582",
  "#d6604d",
  "#b2182b",
]);
// Noise takes a spectrum a little below zero, which does not make it signed.
const LEAST_OTHER_SIGN = 0.15;

const SAMPLED = 5000;

/** Among many values a few are far out, and would leave all the others white. This is the 99th percentile. */
function usualSize(values, largest) {
  if (values.length < SAMPLED) return largest;
  // Steps of the golden ratio keep clear of a matrix's rows and columns.
  const at = (k) => Math.floor(((k * 0.6180339887) % 1) * values.length);
  const sizes = Float64Array.from({ length: SAMPLED }, (_, k) => Math.abs(values[at(k)])).sort();
  const usual = sizes[0.99 * SAMPLED];
  // A sparse tensor is all in its few large values.
  return usual > largest / 50 && usual < largest / 2 ? usual : largest;
}

/** A scale over these values: `rgb(value)`, and its legend. */
export function colourScale(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  const size = Math.max(-low, high);
  const isSigned = Math.min(-low, high) > LEAST_OTHER_SIGN * size;
  const reach = isSigned ? usualSize(values, size) : size;
  if (isSigned) [low, high] = [-reach, reach];
  const [below, above] = reach < size ? ["≤ ", "≥ "] : ["", ""];
  // Differences at the level of rounding are not worth a colour.
  const perUnit = high - low > 1e-12 * size ? (LEVELS - 1) / (high - low) : 0;
  const { levels, gradient } = isSigned ? SIGNED : RISING;
  const digits = perUnit ? Math.min(Math.max(3, 2 + Math.ceil(Math.log10(size / (high - low)))), 15) : 3;
  const bar = () => h("span.ramp", { style: { backgroundImage: gradient } }, spoken(" to "));
  return {
    rgb: (value) => levels[Math.round((Math.min(Math.max(value, low), high) - low) * perUnit)],
    legend: () => h("div.scale", {}, below + number(low, digits), bar(), above + number(high, digits)),
  };
}

/** Black or white, whichever has the more contrast with this colour. */
export function inkOn(rgb) {
  const [red, green, blue] = rgb.map((value) => (value / 255) ** 2.2);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.18 ? "#000" : "#fff";
}
