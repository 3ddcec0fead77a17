// Building elements. Strings only ever become text nodes, so users' text cannot become markup.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `h("a.button", {href}, "text")`. A property that starts with "on" is a listener. */
export function h(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(properties)) {
    if (value === null || value === undefined) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (name.includes("-") || name === "list") element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...present(children));
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

const shown = new WeakMap();

/** Fills the element only when `state` has changed, so that a poll takes away no focus or selection. */
export function refill(element, state, build) {
  const text = JSON.stringify(state);
  if (shown.get(element) === text) return;
  const hadFocus = element.contains(document.activeElement);
  shown.set(fill(element, build()), text);
  if (hadFocus) element.querySelector("a, button")?.focus({ preventScroll: true });
}

export const button = (text, onclick, classes = "", more = {}) =>
  h(`button${classes}`, { type: "button", onclick, ...more }, text);

export const card = (title, ...children) => h("section.card", {}, h("h2", {}, title), children);

export const note = (...children) => h("p.note", {}, children);

/** Text for screen readers alone. */
export const spoken = (text) => h("span.spoken", {}, text);

/** Names stand in backticks, and become code. Users' text stands in quotes, and stays as it is. */
export const prose = (text) =>
  text
    .split(/((?<!\w)'.*?'(?!\w)|`[^`]+`)/)
    .map((part, k) => (k % 2 && part[0] === "`" ? h("code", {}, part.slice(1, -1)) : part));

export const headings = (...names) =>
  h(
    "thead",
    {},
    h(
      "tr",
      {},
      names.map((name) => h("th", { scope: "col" }, name)),
    ),
  );

export function everySecond(action, signal) {
  const timer = setInterval(action, 1000);
  signal.addEventListener("abort", () => clearInterval(timer));
}

export function setTitle(text) {
  document.title = `${text} · tensor-recovery`;
}
