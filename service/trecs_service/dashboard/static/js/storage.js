// What the browser keeps. Where it is set to keep nothing, the page works on without.

function tried(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

const stored = (name) => `trecs.${name}`;

export const recall = (name) =>
  tried(() => sessionStorage.getItem(stored(name)) ?? localStorage.getItem(stored(name)));

export const remember = (name, value, beyondThisTab = true) =>
  tried(() => (beyondThisTab ? localStorage : sessionStorage).setItem(stored(name), value));

export const forget = (name) =>
  tried(() => [sessionStorage, localStorage].map((each) => each.removeItem(stored(name))));
