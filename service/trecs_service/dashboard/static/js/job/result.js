// All that a job shows once it has succeeded.

import { get, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { button, card, fill, h, note } from "../dom.js";
import { bytes } from "../format.js";
import { playground } from "../models/playground.js";
import { axesOf } from "./axes.js";
import { downloadsCard } from "./downloads.js";
import { factorsSection } from "./factors.js";
import { evidenceCard, sourceCard, stagesCard, weightsCard } from "./figures.js";
import { canFill, fillCard } from "./fill.js";
import { influenceCard } from "./influence.js";
import { projectionCard } from "./projection.js";
import { ranksCard } from "./ranks.js";
import { rivalsCard } from "./rivals.js";
import { optionsCard, stepsCard } from "./route.js";
import { seriesCard } from "./series.js";
import { sliceCard } from "./slice.js";
import { suggestionsCard } from "./suggestions.js";
import { verdictCard } from "./verdict.js";
import { warningsCard } from "./warnings.js";

// The factors hold about as many numbers as the model has degrees of freedom.
const BYTES_PER_NUMBER = 21;
const MOST_BYTES_UNASKED = 40e6;

/** The `modes` of the diagnostics, or the `failure` to get them. A result that has none gives neither. */
async function diagnosticsOf(id, { goal }, signal) {
  if (goal !== "components") return {};
  try {
    return await get(path("jobs", id, "diagnostics"), signal);
  } catch (error) {
    return error.status === 409 ? {} : { failure: error };
  }
}

function sampleCards(id, result, axes, { modes, failure }, signal) {
  const influence = modes && influenceCard(result, axes, signal);
  return [
    failure ? card("Influence", failureNote(failure)) : influence?.element,
    projectionCard(id, result, axes, influence?.showNew, signal),
  ];
}

function pictures(id, result, modes, diagnostics, stages, signal) {
  if (!result.rank)
    return [card("Factors", note("The tensor is zero everywhere, so it has no components.")), stages];
  const axes = axesOf(result, modes, diagnostics.modes);
  return [
    factorsSection(result, axes, signal),
    result.report.goal === "components" && sampleCards(id, result, axes, diagnostics, signal),
    h(
      "div.columns.wide-first",
      {},
      sliceCard(id, result, axes, signal),
      h("div.stack", {}, weightsCard(result.weights), stages),
    ),
  ];
}

export function resultCards({ id, options, report }, convergence, signal) {
  const hasForecast = options?.forecast > 0;
  const [place, downloads, stages] = [
    h("div.stack"),
    downloadsCard(id, hasForecast, Boolean(report.columns)),
    stagesCard(report.seconds),
  ];
  const verdict = verdictCard(report);
  async function load() {
    fill(place, card("Factors", note("Loading…")));
    try {
      const addresses = [path("jobs", id, "result"), path("models", id, "modes")];
      const [result, { modes }, diagnostics] = await Promise.all([
        ...addresses.map((each) => get(each, signal)),
        diagnosticsOf(id, report, signal),
      ]);
      fill(place, pictures(id, result, modes, diagnostics, stages, signal));
      verdict.setShape(result.shape);
      downloads.describeTensor(result.shape);
    } catch (error) {
      fill(place, card("Factors", failureNote(error)), stages);
    }
  }

  const size = BYTES_PER_NUMBER * report.degrees_of_freedom;
  const isRanking = report.goal === "ranking";
  if (size <= MOST_BYTES_UNASKED && !isRanking) load();
  else
    fill(
      place,
      card(
        "Factors",
        note(`They take about ${bytes(size)}.`),
        h("div", {}, button("Load the factors", load)),
      ),
      stages,
    );
  const series = (hasForecast || report.variables.length > 0) && seriesCard(id, signal);
  const figures = [rivalsCard(report, signal), !report.ranking && evidenceCard(report, options)].filter(
    Boolean,
  );
  const factors = [ranksCard(report, signal), place];
  const filling = canFill(report) && fillCard(id, report.source, signal);
  const warnings = warningsCard(report.warnings);
  return [
    figures.length > 1 || series
      ? [verdict.element, warnings, series, h("div.columns", {}, figures)]
      : [h("div.columns.wide-first", {}, verdict.element, figures), warnings],
    options?.suggest > 0 && suggestionsCard(id, report, signal),
    isRanking && playground(id, signal).element,
    // What the goal asked for comes first.
    report.goal === "values" ? [filling, factors] : [factors, filling],
    isRanking ? downloads.element : h("div.columns.wide-first", {}, convergence, downloads.element),
    h("div.columns", {}, stepsCard(report.steps), optionsCard(options)),
    sourceCard(report),
  ];
}
