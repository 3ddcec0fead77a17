// The part that each column of a table plays.

import { fill, h } from "../dom.js";
import { checkbox, field, named, select } from "../forms.js";
import { logChoices } from "./log.js";
import { given as setIn } from "./options.js";

export const NO_VALUE = "none";

// The first two modes.
const OF_A_RANKING = [
  ["User column", "The first mode."],
  ["Item column", "The second mode."],
];
const OF_ANY_TABLE = [
  ["First mode", "In ratings, who rates."],
  ["Second mode", "In ratings, what is rated."],
];

/** For a table that could not be read without knowing it. */
export function typedValue(onchange) {
  const value = field(
    "Value column",
    h("input", { name: "value", onchange }),
    "Its name, its position from 0, or none.",
  );
  const text = () => value.input.value.trim();
  return {
    element: value.element,
    fields: [value],
    given: () => (text() ? [["value", text()]] : []),
  };
}

export const featuresField = () =>
  field(
    "Features",
    h("input", { type: "file", name: "features", multiple: true }),
    "Optional: a table that describes the labels of a mode, with a column named as that mode.",
  );

const stdField = (columns, onchange) =>
  field(
    "Standard deviations",
    select([["", "None"], ...named(columns)], { name: "std", onchange }),
    "The column of each value's known error.",
  );

export const filesIn = ({ input }) => [...input.files].map((file) => [input.name, file]);

/**
 * The fields for a table's preview. `wasTold` says whether the user named its column of values.
 * What the service found by itself is not sent back to it, so that the job warns of any guess.
 */
export function choicesFor(preview, wasTold) {
  const isOwn = (value) => Boolean(value) && (wasTold || value !== preview.value);
  const hasFixedModes = preview.shape || preview.source.layout === "loose";
  return (hasFixedModes ? valueChoice : columnChoices)(preview, isOwn);
}

/** A sheet or a loose table states its modes, so at most its column of values is left to choose. */
function valueChoice({ columns, value: found, shape }, isOwn) {
  const choice = select([["", "Choose…"], ...named(columns)], { name: "value" });
  const value = field("Value column", choice, "The numbers to recover.");
  const std = stdField(columns);
  const features = shape ? [] : [featuresField()];
  choice.value = found ?? "";
  return {
    element: h("div.stack.tight", {}, h("div.fields", {}, value.element, std.element), features[0]?.element),
    fields: [value, std, ...features],
    given: () => [
      ...(isOwn(choice.value) ? [["value", choice.value]] : []),
      ...setIn([std]),
      ...features.flatMap(filesIn),
    ],
  };
}

function columnChoices(preview, isOwn) {
  const { columns, value: found, timestamp, is_log: isLog, is_ranked: isRanked } = preview;
  const menu = (name, empty) => select([["", empty], ...named(columns)], { name, onchange: offerModes });
  const choice = menu("value", isLog ? "None" : "Choose…");
  const canSayNone = !columns.some((name) => name.toLowerCase() === NO_VALUE);
  if (!isLog && canSayNone) choice.append(h("option", { value: NO_VALUE }, "None"));
  const value = field(
    "Value column",
    choice,
    isLog
      ? "With none, each row is one event."
      : isRanked
        ? "It weighs the rows of a ranking."
        : "The numbers to recover, or None if each row is one event.",
  );
  const log = logChoices(preview, () => {
    // With events, the service looks for no values.
    if (!isOwn(choice.value)) choice.value = log.hasEvents() ? "" : (found ?? "");
    offerModes();
  });
  const time = field("Time column", menu("timestamp", "Automatic"), "For a ranking. It is no mode.");
  const std = stdField(columns, offerModes);
  const features = featuresField();
  const [user, item] = (isRanked ? OF_A_RANKING : OF_ANY_TABLE).map(([title, hint], k) =>
    field(title, h("select", { onchange: () => settle(k) }), hint),
  );
  const modes = field(
    "Columns to use as modes",
    h("div.checks", { role: "group", ariaLabel: "Columns to use as modes", tabIndex: -1 }),
    isRanked
      ? "Left as they are, some may be taken as features, baskets or likes. The result says which."
      : "",
  );
  const roles = [user.input, item.input];
  const isFound = (name) => !preview.source.left_out?.includes(name);
  let boxes = [];
  modes.input.name = "modes";

  const used = () => boxes.filter(({ input }) => input.checked).map(({ input }) => input.value);

  const areAsFound = () => boxes.every(({ input }) => input.checked === isFound(input.value));

  const hasNoValues = () => (choice.value ? canSayNone && choice.value === NO_VALUE : isLog);

  function offerModes() {
    std.element.hidden = hasNoValues();
    if (hasNoValues()) std.input.value = "";
    const taken = [choice.value, std.input.value, time.input.value, ...log.columns()];
    const others = columns.filter((name) => !taken.includes(name));
    boxes = others.map((name) =>
      checkbox(name, { value: name, checked: isFound(name), onchange: () => settle(0) }),
    );
    fill(
      modes.input,
      boxes.map((box) => box.element),
    );
    for (const role of roles)
      fill(
        role,
        h("option", { value: "" }, "Find by name"),
        others.map((name) => h("option", { value: name }, name)),
      );
  }

  /** The service finds user and item only when it is told no modes at all. Else both are set here, in sight. */
  function settle(changed) {
    const [kept, other] = [roles[changed], roles[1 - changed]];
    const names = used();
    if (areAsFound() && !kept.value) {
      other.value = "";
      return;
    }
    if (!names.includes(kept.value)) kept.value = names.find((name) => name !== other.value) ?? "";
    if (!names.includes(other.value) || other.value === kept.value)
      other.value = names.find((name) => name !== kept.value) ?? "";
  }

  const firstModes = () => roles.map((role) => role.value).filter(Boolean);
  const hasFoundModes = () => !firstModes().length && areAsFound();
  const hasFoundAll = () => hasFoundModes() && !isOwn(choice.value) && time.input.value === (timestamp ?? "");

  /** Values that were found for a ranking would ask for another goal once they are named. */
  const impliedGoal = () => (isRanked && found && !hasFoundAll() ? [["goal", "ranking"]] : []);

  function given(goal) {
    // The preview took the rows for events. Under this goal the service would look for values among them.
    const isCounted = goal === "components" && hasNoValues() && canSayNone;
    const [isAutomatic, isAsFound] = [hasFoundModes(), hasFoundAll() && !isCounted];
    const valueName = isCounted ? NO_VALUE : choice.value;
    const order = JSON.stringify([...new Set([...firstModes(), ...used()])]);
    return [
      !isAsFound && valueName && ["value", valueName],
      !isAsFound && time.input.value && ["timestamp", time.input.value],
      !isAutomatic && ["modes", order],
      ...setIn([std]),
      ...log.given(),
      ...filesIn(features),
    ].filter(Boolean);
  }

  choice.value = found ?? "";
  time.input.value = timestamp ?? "";
  offerModes();
  const element = h(
    "div.stack.tight",
    {},
    h("div.fields", {}, value.element, user.element, item.element, time.element, std.element),
    modes.element,
    features.element,
    log.element,
  );
  return {
    element,
    fields: [value, time, std, modes, features, ...log.fields],
    given,
    impliedGoal,
    hasNoValues,
  };
}
