// The part that each column of a table plays.

import { fill, h } from "../dom.js";
import { checkbox, field, named, select } from "../forms.js";
import { logChoices } from "./log.js";

export const NO_VALUE = "none";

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
    "Optional: a table of the items or users, with a column named as theirs.",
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
  const features = shape ? [] : [featuresField()];
  choice.value = found ?? "";
  return {
    element: h("div.stack.tight", {}, h("div.fields", {}, value.element), features[0]?.element),
    fields: [value, ...features],
    given: () => [...(isOwn(choice.value) ? [["value", choice.value]] : []), ...features.flatMap(filesIn)],
  };
}

function columnChoices(preview, isOwn) {
  const { columns, value: found, timestamp, is_log: isLog, is_ranked: isRanked } = preview;
  const menu = (name, empty) => select([["", empty], ...named(columns)], { name, onchange: offerModes });
  const choice = menu("value", isLog ? "None" : "Choose…");
  if (!isLog && !columns.some((name) => name.toLowerCase() === NO_VALUE))
    choice.append(h("option", { value: NO_VALUE }, "None"));
  const value = field(
    "Value column",
    choice,
    isLog
      ? "With none, each row is one event."
      : isRanked
        ? "It weighs the rows of a ranking."
        : "The numbers to recover.",
  );
  const log = logChoices(preview, () => {
    // With events, the service looks for no values.
    if (!isOwn(choice.value)) choice.value = log.hasEvents() ? "" : (found ?? "");
    offerModes();
  });
  const time = field("Time column", menu("timestamp", "Automatic"), "For a ranking. It is no mode.");
  const features = featuresField();
  const [user, item] = ["User column", "Item column"].map((title, k) =>
    field(title, h("select", { onchange: () => settle(k) }), k ? "The second mode." : "The first mode."),
  );
  const modes = field(
    "Columns to use as modes",
    h("div.checks", { role: "group", ariaLabel: "Columns to use as modes", tabIndex: -1 }),
    isRanked
      ? "Left as they are, some may be taken as features, baskets or likes. The result says which."
      : "",
  );
  const roles = [user.input, item.input];
  let boxes = [];
  modes.input.name = "modes";

  const used = () => boxes.filter(({ input }) => input.checked).map(({ input }) => input.value);

  function offerModes() {
    const taken = [choice.value, time.input.value, ...log.columns()];
    const others = columns.filter((name) => !taken.includes(name));
    boxes = others.map((name) => checkbox(name, { value: name, checked: true, onchange: () => settle(0) }));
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
    if (names.length === boxes.length && !kept.value) {
      other.value = "";
      return;
    }
    if (!names.includes(kept.value)) kept.value = names.find((name) => name !== other.value) ?? "";
    if (!names.includes(other.value) || other.value === kept.value)
      other.value = names.find((name) => name !== kept.value) ?? "";
  }

  const firstModes = () => roles.map((role) => role.value).filter(Boolean);
  const hasFoundModes = () => !firstModes().length && used().length === boxes.length;
  const hasFoundAll = () => hasFoundModes() && !isOwn(choice.value) && time.input.value === (timestamp ?? "");

  /** Values that were found for a ranking would ask for another goal once they are named. */
  const impliedGoal = () => (isRanked && found && !hasFoundAll() ? [["goal", "ranking"]] : []);

  function given() {
    const [isAutomatic, isAsFound] = [hasFoundModes(), hasFoundAll()];
    const order = JSON.stringify([...new Set([...firstModes(), ...used()])]);
    return [
      !isAsFound && choice.value && ["value", choice.value],
      !isAsFound && time.input.value && ["timestamp", time.input.value],
      !isAutomatic && ["modes", order],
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
    h("div.fields", {}, value.element, user.element, item.element, time.element),
    modes.element,
    features.element,
    log.element,
  );
  return { element, fields: [value, time, modes, features, ...log.fields], given, impliedGoal };
}
