// Removing the rows with one label, such as a user's, or the old ones.

import { path, write } from "../api.js";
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
    const { erased, rows } = await write(path("datasets", name, "erase"), { json });
    done();
    return erased ? `Erased ${counted(erased, "row")}, which leaves ${count(rows)}.` : "No row matched.";
  }
  const isReady = () => checked(entry, text(), missing) && confirmed(`${verb}?`, loss(text()), "Erase");
  return requestForm({ verbs: [verb, "Erasing…"], fields, isReady, send }, grid(fields));
}

function ofLabel({ name, columns, timestamp }, userColumn) {
  const column = select(named(columns.filter((each) => each !== timestamp)));
  if (columns.includes(userColumn)) column.value = userColumn;
  return {
    verb: "Erase its rows",
    fields: [
      field("Column", column),
      field("Label", h("input", { name: "where", autocomplete: "off" }), "Such as a person's id."),
    ],
    missing: "Give the label.",
    condition: (label) => ({ where: { [column.value]: label } }),
    loss: (label) =>
      `Every row of “${name}” whose ${column.value} is “${label}” goes for good.` +
      (column.value === userColumn ? " Its models then treat that user as a stranger." : ""),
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
  const kinds = [ofLabel(dataset, userColumn), dataset.timestamp && ofOldRows(dataset)].filter(Boolean);
  return card(
    "Erase rows",
    kinds.map((kind) => erasure(dataset.name, done, kind)),
  );
}
