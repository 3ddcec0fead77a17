// Removing a user's rows, or the old ones.

import { call, path } from "../api.js";
import { confirmed } from "../dialogs.js";
import { card, h } from "../dom.js";
import { count, counted } from "../format.js";
import { field, grid, named, select } from "../forms.js";
import { checked, requestForm } from "./form.js";

/** `condition(text)` gives the request's body, and `loss(text)` says what would go. */
function erasure(name, done, { verb, fields, missing, condition, loss }) {
  const entry = fields.at(-1);
  const text = () => entry.input.value.trim();
  async function send() {
    const json = condition(text());
    const { erased, rows } = await call(path("datasets", name, "erase"), { method: "POST", json });
    done();
    return erased ? `Erased ${counted(erased, "row")}, which leaves ${count(rows)}.` : "No row matched.";
  }
  const isReady = () => checked(entry, text(), missing) && confirmed(`${verb}?`, loss(text()), "Erase");
  return requestForm({ verbs: [verb, "Erasing…"], fields, isReady, send }, grid(fields));
}

function ofUser({ name, columns, timestamp }, userColumn) {
  const column = select(named(columns.filter((each) => each !== timestamp)));
  if (columns.includes(userColumn)) column.value = userColumn;
  return {
    verb: "Erase the user",
    fields: [field("User column", column), field("User", h("input", { name: "where", autocomplete: "off" }))],
    missing: "Give the user's id.",
    condition: (user) => ({ where: { [column.value]: user } }),
    loss: (user) =>
      `Every row of “${name}” whose ${column.value} is “${user}” goes for good. ` +
      "Its models then treat that user as a stranger.",
  };
}

const ofOldRows = ({ name, timestamp }) => ({
  verb: "Erase the old rows",
  fields: [
    field("Rows before", h("input", { name: "before", type: "date" }), "The start of this day, in UTC."),
  ],
  missing: "Choose a day.",
  condition: (before) => ({ before }),
  loss: (day) => `Every row of “${name}” whose ${timestamp} is before ${day} goes for good.`,
});

/** `userColumn` is the one that a model of the dataset has its users in, if there is a model. */
export function eraseCard(dataset, userColumn, done) {
  const kinds = [ofUser(dataset, userColumn), dataset.timestamp && ofOldRows(dataset)].filter(Boolean);
  return card(
    "Erase rows",
    kinds.map((kind) => erasure(dataset.name, done, kind)),
  );
}
