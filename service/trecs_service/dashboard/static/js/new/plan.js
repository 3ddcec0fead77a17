// A sheet of the cells to measure, for someone who has no data yet.

import { path, request } from "../api.js";
import { card, fill, h, note, prose } from "../dom.js";
import { counted } from "../format.js";
import { busy, field, grid, select } from "../forms.js";
import { save } from "../job/downloads.js";
import { arrived } from "../problem.js";
import { nameIn } from "../wording.js";
import { showErrors } from "./errors.js";

const KINDS = [
  ["entries", "Noisy", "Cells spread over the whole tensor."],
  ["fibres", "Exact", "The fewest cells, for a simulation or a formula. Values need all their digits."],
  ["slice", "In slices", "Samples of a few slices."],
];

const WHOLE = [/^\d+$/, "Give a whole number."];
const FORMS = {
  shape: [/^\d+([\s,x×]+\d+)+$/, "Give two whole numbers or more."],
  rank: WHOLE,
  count: [/^\d*$/, WHOLE[1]],
};

/** Whether the field's text can be sent. The service judges the numbers themselves. */
function isWellFormed({ input, fail }) {
  const [form, message] = FORMS[input.name];
  const fits = form.test(input.value.trim());
  if (!fits) fail(message);
  return fits;
}

export function planCard(signal) {
  const text = (name, title, hint, more) =>
    field(title, h("input", { name, autocomplete: "off", ...more }), hint);
  const shape = text("shape", "Mode lengths", "Such as 30,40,50.");
  const rank = text("rank", "Components", "The most that you expect.", { inputMode: "numeric" });
  const kind = field("The data will be", select(KINDS, { name: "kind" }), KINDS[0][2]);
  const count = text("count", "Budget", "The most cells.", {
    placeholder: "Automatic",
    inputMode: "numeric",
  });
  const fields = [shape, rank, kind, count];
  const [submit, outcome] = [h("button", {}, "Download the plan"), h("p", { role: "status" })];
  kind.input.onchange = () => fill(kind.help, KINDS[kind.input.selectedIndex][2]);

  async function download() {
    const json = {
      shape: shape.input.value.match(/\d+/g).map(Number),
      rank: Number(rank.input.value),
      kind: kind.input.value,
      count: count.input.value.trim() ? Number(count.input.value) : undefined,
    };
    const response = await request(`${path("plans")}?format=csv`, { method: "POST", json, signal });
    const blob = await arrived(response.blob());
    save(blob, "plan.csv");
    const cells = (await blob.text()).trimEnd().split("\n").length - 1;
    fill(outcome, `plan.csv lists ${counted(cells, "cell")}. Fill in their values, and submit it above.`);
  }

  function refuse(error) {
    if (error.name === "AbortError") return;
    if (error.errors?.some(({ pointer }) => nameIn(pointer))) showErrors(error, fields, shape);
    else fill(outcome, prose(error.message));
  }

  function onsubmit(event) {
    event.preventDefault();
    for (const each of fields) each.clear();
    fill(outcome);
    const [wrong] = [shape, rank, count].filter((each) => !isWellFormed(each));
    if (wrong) return wrong.input.focus();
    return busy(submit, "Planning…", () => download().catch(refuse));
  }

  const about = note("With nothing measured yet, start from a sheet of the cells to measure.");
  return h(
    "form",
    { onsubmit, noValidate: true },
    card("Plan an experiment", about, grid(fields), h("div.buttons", {}, submit), outcome),
  );
}
