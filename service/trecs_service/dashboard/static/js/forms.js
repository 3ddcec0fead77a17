// Labelled controls, each with a place for its own error.

import { fill, h, prose } from "./dom.js";
import { capitalised } from "./format.js";

let made = 0;

export const newId = () => `control-${made++}`;

/** `options` holds [value, text] pairs. */
export const select = (options, properties = {}) => setOptions(h("select", properties), options);

/** Options whose text is their value. */
export const named = (names) => names.map((name) => [name, name]);

export const setOptions = (element, options) =>
  fill(
    element,
    options.map(([value, text]) => h("option", { value }, text)),
  );

export function field(title, input, hint = "") {
  input.id ||= newId();
  const help = h("p.hint", { id: newId() }, prose(hint));
  const error = h("p.error", { id: newId(), role: "alert" });
  const element = h("div.field", {}, h("label", { htmlFor: input.id }, title), input, error, help);
  input.setAttribute("aria-describedby", `${error.id} ${help.id}`);

  function fail(...messages) {
    fill(
      error,
      messages.map((message) => h("span", {}, prose(capitalised(message)))),
    );
    input.ariaInvalid = messages.length ? "true" : null;
  }
  element.addEventListener("input", () => fail());
  return { element, input, help, fail, clear: () => fail() };
}

export const grid = (fields) =>
  h(
    "div.fields",
    {},
    fields.map((each) => each.element),
  );

export const fold = (title, ...children) =>
  h("details", {}, h("summary", {}, title), h("div.stack.tight", {}, children));

export const folded = (title, fields) => fold(title, grid(fields));

export function checkbox(title, properties = {}) {
  const input = h("input", { type: "checkbox", ...properties });
  return { input, element: h("label.check", {}, input, h("span", {}, title)) };
}

/** Runs the action, unless the button is still busy with it. Unlike `disabled`, this keeps the focus. */
export async function busy(button, text, action) {
  if (button.ariaDisabled) return;
  const before = [...button.childNodes];
  fill(button, text).ariaDisabled = "true";
  try {
    await action();
  } finally {
    fill(button, before).ariaDisabled = null;
  }
}
