// Giving a file back with its gaps filled.

import { arrived, path, request } from "../api.js";
import { card, h, note } from "../dom.js";
import { count, counted } from "../format.js";
import { folded } from "../forms.js";
import { controlsOf, OF_A_LOG, without } from "../new/options.js";
import { sendsOnChoice } from "../new/sending.js";
import { fromSpec } from "../spec.js";
import { save } from "./downloads.js";

const ABOUT =
  "Choose the file that was submitted, or another of its kind. It comes back with its gaps filled and " +
  "all else as it was: an array as .npy, a table as CSV, and several matrices as a zip.";
const SUFFIXES = { "text/csv": "csv", "application/zip": "zip", "application/x-npz": "npz" };
const ENDINGS = /(\.[a-z]\w{0,6})?(\.(gz|bz2|xz|zip))?$/i;

/** `ref` is a model's name or a job's id. */
export const fillCard = (ref, signal) => fromSpec((spec) => filling(ref, spec, signal), signal);

function filling(ref, spec, signal) {
  const controls = controlsOf(spec, "/v1/models/{ref}/fill");
  const [reading, { intervals }] = [without(controls.reading, OF_A_LOG), controls.job];
  const outcome = h("p", { role: "status" });

  async function send(options, files) {
    const response = await request(path("models", ref, "fill"), options);
    const blob = await arrived(response.blob());
    const stem = files.length > 1 ? "files" : files[0].name.replace(ENDINGS, "");
    const name = `${stem}-filled.${SUFFIXES[blob.type.split(";")[0]] ?? "npy"}`;
    save(blob, name);
    const [gaps, averaged, left] = ["Filled", "Averaged", "Left"].map((each) =>
      Number(response.headers.get(`Trecs-Gaps-${each}`)),
    );
    return [
      `Filled ${counted(gaps, "gap")}, in ${name}.`,
      averaged > 0 && ` ${count(averaged)} had an unknown label, which was averaged over.`,
      left > 0 && ` Left ${counted(left, "gap")} empty, whose label or variable has no value at all.`,
    ];
  }

  const drop = sendsOnChoice({ fields: [intervals, ...reading], outcome, waiting: "Filling…", send }, signal);
  const differently = folded("Read it otherwise than the submitted file", reading);
  return card("Fill the gaps of a file", note(ABOUT), intervals.element, drop.element, outcome, differently);
}

/** A ranking estimates no values, and rows of choices have none. */
export const canFill = ({ goal, columns }) => goal !== "ranking" && columns?.value !== null;
