// Numbers and times, for people.

const LOCALE = "en-US";
const NUMBER = /^[-+]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?$/i;

export const isNumber = (text) => NUMBER.test(text.trim());

export const count = (value) => value.toLocaleString(LOCALE);

export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

export const shape = (lengths) => lengths.map(count).join(" × ");

/** `padded` keeps trailing zeros, for a column of numbers. */
export function number(value, digits = 3, padded = false) {
  const size = Math.abs(value);
  const text =
    size !== 0 && (size < 1e-3 || size >= 1e6)
      ? value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e")
      : (value || 0).toLocaleString(LOCALE, {
          maximumSignificantDigits: digits,
          minimumSignificantDigits: padded ? digits : 1,
        });
  return text.replaceAll("-", "−");
}

/** A relative error: as a percentage, unless it is too small to read as one. */
export const share = (value) => (value < 1e-4 ? number(value, 2) : `${number(100 * value, 2)}%`);

export function duration(seconds) {
  if (seconds < 0.001) return "< 1 ms";
  if (seconds < 0.9995) return `${Math.round(1000 * seconds)} ms`;
  if (seconds < 59.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

export function bytes(size) {
  const power = Math.min(Math.floor(Math.log10(size || 1) / 3), 4);
  return `${number(size / 1000 ** power)} ${["bytes", "kB", "MB", "GB", "TB"][power]}`;
}

export const moment = (text, timeStyle = "short") =>
  new Date(text).toLocaleString(undefined, { dateStyle: "medium", timeStyle });

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A code such as `burn_in`, as words. */
export const words = (code) => capitalised(code.replaceAll("_", " "));

/** A number's text without the noise of binary fractions, as in 0.46499999999999997. Other text stays. */
export const tidy = (text) =>
  /^-?\d+\.\d{12,}$/.test(text) ? String(Number(Number(text).toPrecision(12))) : text;

export const label = (text) => text ?? "(empty)";

export const clipped = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
