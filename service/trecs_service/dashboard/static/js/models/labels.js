// A mode's labels as people know them: by title, where they have one, and by id.

import { label } from "../format.js";

const SUGGESTIONS = 50;

const plain = (text) => text.normalize().toLowerCase();

const titled = (id, title) => (title && title !== id ? `${title} (${id})` : label(id));

function lookUp({ labels, titles, length }) {
  const ids = labels ?? Array.from({ length }, (_, index) => String(index));
  const textAt = (k) => titled(ids[k], titles?.[k]);
  let places, searched;

  function placeOf(id) {
    if (!places) {
      places = new Map();
      ids.forEach((each, k) => places.set(each, k));
    }
    return places.get(id);
  }
  const titleOf = (id) => titles?.[placeOf(id)] ?? null;
  const texts = () => (searched ??= ids.map((id, k) => (id === null ? "" : plain(textAt(k)))));

  /** The first texts that hold what was typed. A label that is just that comes first. */
  function search(typed) {
    const [wanted, all] = [plain(typed.trim()), texts()];
    const found = new Set([placeOf(typed.trim())].filter((k) => k !== undefined));
    for (let k = 0; k < all.length && found.size < SUGGESTIONS; k++)
      if (all[k] && all[k].includes(wanted)) found.add(k);
    return [...found].map(textAt);
  }

  /** The label that was typed: as its id, as it is suggested, or as a title that no other has. */
  function find(typed) {
    const text = typed.trim().normalize();
    if (placeOf(text) !== undefined) return text;
    if (!titles || !text) return undefined;
    const [wanted, near] = [plain(text), []];
    texts().forEach((each, k) => each.startsWith(wanted) && near.push(k));
    const whole = near.find((k) => textAt(k) === text);
    if (whole !== undefined) return ids[whole];
    const alike = near.filter((k) => titles[k] && plain(titles[k]) === wanted);
    return alike.length === 1 ? ids[alike[0]] : undefined;
  }

  return {
    ids,
    textAt,
    search,
    find,
    titleOf,
    nameOf: (id) => titleOf(id) ?? label(id),
    textOf: (id) => titled(id, titleOf(id)),
  };
}

const made = new WeakMap();

/** The pickers and lists of one mode share its indexes, which are built when they are first needed. */
export function labelsOf(mode) {
  if (!made.has(mode)) made.set(mode, lookUp(mode));
  return made.get(mode);
}
