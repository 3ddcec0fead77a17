// Better words for some of the API's names. A name that is not here is shown as it is.

import { capitalised, words } from "./format.js";

const TITLES = {
  timeout_s: "Time limit",
  absent: "Absent cells",
  scatter: "Scatter (nm)",
  std: "Standard deviations",
  value: "Value column",
  timestamp: "Time column",
  basket: "Basket column",
  auto: "Automatic",
};

export const titleOf = (option) => TITLES[option] ?? words(option);

// The service puts the API's names in backticks, and its users' text in quotes.
const QUOTED_OR_NAME = /(?<!\w)(['"]).*?\1(?!\w)|`([a-z]+(?:_[a-z]+)*)`/g;

/** A message of the service, with each field and choice called as on the page. */
export const inOwnWords = (text) =>
  text.replace(QUOTED_OR_NAME, (whole, _, name) => (name ? `“${titleOf(name)}”` : whole));

// These go on from the field's name, as in "must be a whole number".
const GOES_ON = /^(must|is|means|needs|has|cannot|can|does)\b/;

/** The field that a fault points at, in the body or in the query. */
export const nameIn = (pointer) => pointer.replace(/^\/query(?=\/)/, "").split("/")[1];

function subjectOf(pointer) {
  const [name, part] = [nameIn(pointer), pointer.match(/^\/(?:where|at_most)\/([^/]+)/)?.[1]];
  if (part) return `The rule for '${part}'`;
  return !name || name === "file" ? "The file" : `“${titleOf(name)}”`;
}

/** One of a refusal's faults. */
export function sentenceOf({ pointer, detail }, subject = subjectOf(pointer)) {
  const text = inOwnWords(detail).replace(/(?<![.?])$/, ".");
  return GOES_ON.test(text) ? `${subject} ${text}` : capitalised(text);
}

/** By an option and its value: a title, and perhaps what the choice means. */
const CHOICES = {
  goal: {
    auto: ["Automatic", "Ranking, values or components, as suits the data."],
    components: ["Components", "A few factors to read, such as spectra: at most as many as the rank."],
    values: ["Values", "The best guess of the missing cells, with as many components as that takes."],
    ranking: ["Ranking", "The best top-N lists, from clicks, purchases or ratings."],
  },
  loss: {
    squared: ["Squared", "For measured amounts."],
    poisson: ["Poisson", "For counts. The factors are non-negative."],
  },
  absent: {
    unknown: ["Unknown", "A cell with no row or entry is a gap."],
    zero: ["Zero", "A cell with no row or entry is 0, as in a sparse table of counts."],
  },
  method: { trecs: ["T-ReCs"], ranking: ["Weighted ranking"], alternating: ["Alternating updates"] },
  solver: { admm: ["ADMM"], cvxpy: ["CVXPY"] },
  layout: {
    auto: ["Automatic", "How the values are arranged in the file."],
    records: ["Records", "A row for each value, with a column for each mode."],
    matrix: ["Matrix", "A grid of values, perhaps with labels along its edges."],
    wide: ["Wide table", "Columns of labels, and then a column for each label of one more mode."],
    loose: ["Loose", "A row for each context of a rating, as in CARSKit."],
    // Records that were read as a tensor's cells. It is found, and cannot be chosen.
    indices: ["Indices", "A row for each cell: its indices, and then its value."],
  },
  decimal: { ".": ["Point: 1.5"], ",": ["Comma: 1,5"] },
};

export const choiceOf = (option, value) =>
  CHOICES[option]?.[value] ?? [value === "auto" ? "Automatic" : words(value)];

const WARNINGS = {
  std_mismatch: "The misfit and the stated errors differ",
  scatter: "Scatter in the spectra",
};

export const warningOf = (code) => WARNINGS[code] ?? words(code);

const RIVALS = {
  mean: "the mean",
  independence: "independent modes",
  biases: "biases alone",
  popular: "the most popular items",
  lately_popular: "the lately popular items",
  transitions: "counts of transitions",
  own_most_frequent: "the user's most frequent items",
  bought_together: "items bought together",
  linear: "linear interpolation",
  spline: "a spline",
  last_value: "the last value",
  last_period: "the last period",
};

const MEASURES = {
  deviance: "Mean Poisson deviance",
  forecast_rmse: "RMSE of a forecast of the last steps",
  ndcg: "NDCG on items new to the user",
  all_ndcg: "NDCG on all items, repeats included",
  basket_ndcg: "NDCG on the rest of a basket",
};

export const measureOf = (name) => MEASURES[name] ?? name.toUpperCase();

export const rivalOf = (name) => RIVALS[name] ?? name.replaceAll("_", " ");
