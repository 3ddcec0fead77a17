// Giving a file back with its gaps filled.

import { path, request } from "../api.js";
import { card, h, note } from "../dom.js";
import { count, counted } from "../format.js";
import { folded } from "../forms.js";
import { controlsOf, OF_A_LOG, without } from "../new/options.js";
import { previewOf } from "../new/preview.js";
import { sendsOnChoice } from "../new/sending.js";
import { thumbnail } from "../plots/thumbnail.js";
import { arrived } from "../problem.js";
import { fromSpec } from "../spec.js";
import { save } from "./downloads.js";

const ABOUT =
  "Choose the file that was submitted, or another of its kind. It comes back with its gaps filled and " +
  "all else as it was: an array as .npy, a table as CSV or TSV, netCDF and pictures in their own format, " +
  "and several files as a zip.";
const PICTURE = /^image\//;
const ENDINGS = /(\.[a-z]\w{0,6})?(\.(gz|bz2|xz|zip))?$/i;

/** `ref` is a model's name or a job's id, and `source` says how its file was read. */
export const fillCard = (ref, source, signal) =>
  fromSpec((spec) => filling(ref, source, spec, signal), signal);

/** The service draws both, since a browser shows no TIFF, and knows nothing of `missing`. */
async function beforeAndAfter(files, filled, marks, signal) {
  const fields = marks.map((mark) => ["missing", mark]);
  const before = await previewOf(files, fields, signal);
  const after = before.thumbnail && (await previewOf([filled], fields, signal));
  if (!after?.thumbnail) return null;
  return h("div.pair", {}, thumbnail(before.thumbnail, "Before"), thumbnail(after.thumbnail, "After"));
}

function filling(ref, source, spec, signal) {
  const controls = controlsOf(spec, "/v1/models/{ref}/fill");
  const [reading, { intervals }] = [without(controls.reading, OF_A_LOG), controls.job];
  const outcome = h("div", { role: "status" });

  async function send(options, files) {
    const response = await request(path("models", ref, "fill"), options);
    const blob = await arrived(response.blob());
    const stem = files.length > 1 ? "files" : files[0].name.replace(ENDINGS, "");
    const name = `${stem}-filled.${response.headers.get("Content-Disposition").match(/(\w+)"$/)[1]}`;
    save(blob, name);
    const [gaps, averaged, left] = ["Filled", "Averaged", "Left"].map((each) =>
      Number(response.headers.get(`Trecs-Gaps-${each}`)),
    );
    const marks = [options.body.get("missing") ?? source?.fields?.missing ?? []].flat();
    const mayShow = PICTURE.test(blob.type) || (blob.type === "application/zip" && source?.files);
    const pictures = mayShow && beforeAndAfter(files, new File([blob], name), marks, options.signal);
    const said = [
      `Filled ${counted(gaps, "gap")}, in ${name}.`,
      averaged > 0 && ` ${count(averaged)} had an unknown label, which was averaged over.`,
      left > 0 && ` Left ${counted(left, "gap")} empty, whose label or variable has no value at all.`,
    ];
    return [h("p", {}, said), await pictures];
  }

  const drop = sendsOnChoice({ fields: [intervals, ...reading], outcome, waiting: "Filling…", send }, signal);
  const differently = folded("Read it otherwise than the submitted file", reading);
  return card("Fill the gaps of a file", note(ABOUT), intervals.element, drop.element, outcome, differently);
}

/** A ranking estimates no values, and rows of choices have none. */
export const canFill = ({ goal, columns }) => goal !== "ranking" && columns?.value !== null;
