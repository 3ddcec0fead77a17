// A model's score on a file of later rows, beside its rivals'.

import { call, path } from "../api.js";
import { h, note } from "../dom.js";
import { counted } from "../format.js";
import { fold, folded } from "../forms.js";
import { comparisons } from "../job/rivals.js";
import { sendsOnChoice } from "../new/sending.js";
import { controlsOf, OF_A_LOG, without } from "../new/options.js";
import { fromSpec } from "../spec.js";

const ABOUT = "Rows that the fit has seen would flatter it, so choose later ones. The file is not stored.";
const FORMATS = "A file with the same columns as the fit's, in any format that a job takes.";

function basis(held, isRanking) {
  if (!isRanking) return `Scored on ${counted(held, "value")}.`;
  if (!held) return "The fit has seen every one of these users with these items, so no new item was scored.";
  return `The file has ${counted(held, "pair")} of a user and an item new to them.`;
}

function scoring(ref, isRanking, spec, signal) {
  const reading = without(controlsOf(spec, "/v1/models/{ref}/evaluate").reading, OF_A_LOG);
  async function send(options) {
    const { rivals, held_out: held } = await call(path("models", ref, "evaluate"), options);
    return [comparisons(rivals, spec), note(basis(held, isRanking))];
  }
  const outcome = h("div.stack.tight", { role: "status" });
  const look = { name: "File to score on", formats: FORMATS };
  const drop = sendsOnChoice({ fields: reading, outcome, waiting: "Scoring…", send, look }, signal);
  return fold("Score on a file", note(ABOUT), drop.element, outcome, folded("How to read the file", reading));
}

export const scoringPart = (ref, isRanking, signal) =>
  fromSpec((spec) => scoring(ref, isRanking, spec, signal), signal);
