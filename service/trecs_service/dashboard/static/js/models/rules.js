// What a list's items must have, how many may be alike, and which of their features to show.

import { h } from "../dom.js";
import { isNumber, tidy } from "../format.js";
import { checkbox, field, named, newId, select, setOptions } from "../forms.js";
import { chips } from "./chips.js";
import { labelsOf } from "./labels.js";

const MOST_IN_A_FILTER = 200;
const DATE = /^\d{4}-\d\d-\d\d/;

/** By the API's name for a rule: its words in the menu, and on its chip. */
const TESTS = {
  min: ["Is at least", (name, value) => `${name} ≥ ${value}`],
  max: ["Is at most", (name, value) => `${name} ≤ ${value}`],
  not: ["Is not", (name, value) => `${name} is not ${value}`],
  at_most: ["Is shared by at most", (name, value) => `at most ${value} per ${name}`],
};

/** The type of input for a range of these values, if most of them can lie in one. */
function rangeType(values) {
  const areMostly = (test) => 2 * values.filter(test).length > values.length;
  if (areMostly(isNumber)) return "number";
  return areMostly((each) => DATE.test(each)) ? "date" : null;
}

/** The features, without the one that gives the titles. */
function besideTitles({ features, titles }) {
  const known = new Set(titles);
  return Object.entries(features).filter(([, values]) => !titles || !values.every((each) => known.has(each)));
}

/** Options for a menu. Numbers come first, by size. */
function inOrder(values) {
  const numbers = values.filter((each) => isNumber(each) && Number.isFinite(Number(each)));
  const others = values.filter((each) => !numbers.includes(each));
  return [...numbers.sort((a, b) => a - b), ...others].map((each) => [each, tidy(each)]);
}

function ruleForm(features, onAdd) {
  const feature = select(named(features.map(([name]) => name)), { onchange: offerTests });
  const [test, suggestions] = [h("select", { onchange: offerValue }), h("datalist", { id: newId() })];
  const value = h("input", { required: true, autocomplete: "off", list: suggestions.id });
  let values, range;

  function offerTests() {
    values = { labels: features[feature.selectedIndex][1] };
    range = rangeType(values.labels);
    const tests = [...(range ? ["min", "max"] : []), "not", "at_most"];
    setOptions(
      test,
      tests.map((each) => [each, TESTS[each][0]]),
    );
    offerValue();
  }
  function offerValue() {
    const kinds = {
      not: { type: "text" },
      at_most: { type: "number", min: 1, step: 1, placeholder: "Items in a list" },
    };
    Object.assign(
      value,
      { value: "", min: "", step: "any", placeholder: "" },
      kinds[test.value] ?? { type: range },
    );
    setOptions(suggestions, []);
  }
  function suggest() {
    if (test.value === "not") setOptions(suggestions, named(labelsOf(values).search(value.value)));
  }
  function onsubmit(event) {
    event.preventDefault();
    const given = value.type === "number" ? value.valueAsNumber : value.value;
    onAdd({ name: feature.value, test: test.value, value: given });
    value.value = "";
  }
  value.onfocus = value.oninput = suggest;
  offerTests();
  const fields = [field("Feature", feature), field("Rule", test), field("Value or limit", value)];
  return h(
    "form.fields.ended",
    { onsubmit },
    fields.map((each) => each.element),
    h("div", {}, h("button", {}, "Add the rule"), suggestions),
  );
}

/**
 * `filters` are the menus for the first screen, and `query()` gives `where`, `at_most` and `fields`.
 * `kept` is what `chosen()` gave for an earlier fit.
 */
export function rulesPart(mode, onChange, kept = {}) {
  const features = mode.features ? besideTitles(mode) : [];
  if (!features.length) return { filters: [], element: null, query: () => ({}), chosen: () => ({}) };
  const summary = h("summary", {}, "Rules and features");
  const row = chips("Rules", summary);
  const boxes = features.map(([name]) =>
    checkbox(name, { value: name, checked: kept.fields?.includes(name), onchange: onChange }),
  );
  let rules = (kept.rules ?? []).filter((rule) => features.some(([name]) => name === rule.name));

  function draw() {
    const without = (rule) => () => keep(rules.filter((each) => each !== rule));
    row.show(rules.map((rule) => [TESTS[rule.test][1](rule.name, tidy(rule.value)), without(rule)]));
  }
  function keep(left) {
    rules = left;
    draw();
    onChange();
  }

  // `where` takes a value for a feature or else tests of it, so each takes the place of the other.
  const filters = features
    .filter(([, values]) => values.length <= MOST_IN_A_FILTER)
    .map(([name, values]) => {
      const onchange = () => keep(rules.filter((rule) => rule.name !== name || rule.test === "at_most"));
      const menu = select([["", "Any"], ...inOrder(values)], { onchange });
      if (values.includes(kept.where?.[name])) menu.value = kept.where[name];
      return { name, ...field(`Only with ${name}`, menu) };
    });

  function add(rule) {
    const filter = rule.test !== "at_most" && filters.find(({ name }) => name === rule.name);
    if (filter) filter.input.value = "";
    const isReplaced = ({ name, test, value }) =>
      name === rule.name && test === rule.test && (test !== "not" || value === rule.value);
    keep([...rules.filter((each) => !isReplaced(each)), rule]);
  }

  function query() {
    const where = new Map(
      filters.filter(({ input }) => input.value).map(({ name, input }) => [name, input.value]),
    );
    const quotas = new Map();
    for (const { name, test, value } of rules) {
      const tests = where.get(name);
      if (test === "at_most") quotas.set(name, value);
      else where.set(name, { ...tests, [test]: test === "not" ? [...(tests?.not ?? []), value] : value });
    }
    const fields = boxes.filter(({ input }) => input.checked).map(({ input }) => input.value);
    return { where: Object.fromEntries(where), at_most: Object.fromEntries(quotas), fields };
  }

  const shown = h(
    "div.checks",
    { role: "group", ariaLabel: "Features to show" },
    h("b", {}, "Show"),
    boxes.map((box) => box.element),
  );
  const fold = h("details", {}, summary, h("div.stack.tight", {}, ruleForm(features, add), shown));
  draw();
  const chosen = () => ({ ...query(), rules });
  return { filters, element: h("div.stack.tight", {}, fold, row.element), query, chosen };
}
