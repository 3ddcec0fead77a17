// A first fit from a dataset.

import { path, write } from "../api.js";
import { confirmed } from "../dialogs.js";
import { card, h } from "../dom.js";
import { field, folded, grid, named, select } from "../forms.js";
import { addressOf } from "../jobs/parts.js";
import { isName, modelNamed, NAME_RULE } from "../models/names.js";
import { replacement } from "../models/publish.js";
import { featuresField, filesIn, NO_VALUE } from "../new/columns.js";
import { controlsOf, given, OF_A_LOG, without } from "../new/options.js";
import { formOf } from "../new/preview.js";
import { fromSpec } from "../spec.js";
import { checked, requestForm } from "./form.js";

function fitForm(dataset, hasModels, spec) {
  const controls = controlsOf(spec);
  const name = field(
    "Publish as",
    h("input", {
      name: "publish_as",
      value: hasModels ? "" : dataset.name,
      autocomplete: "off",
      spellcheck: false,
    }),
    "The name that programs ask.",
  );
  const columns = dataset.columns.filter((each) => each !== dataset.timestamp);
  const value = field(
    "Value column",
    select([["", "Automatic"], ...named(columns), [NO_VALUE, "None"]], { name: "value" }),
    "Ratings or readings. With none, each row is one event.",
  );
  const [main, features] = [[name, value, controls.job.goal], featuresField()];
  const more = [
    ...["modes", "timestamp", "std", ...OF_A_LOG].map((each) => controls.reading[each]),
    ...without(controls.job, ["goal", "publish_as"]),
  ];

  async function isReady() {
    const text = name.input.value.trim();
    if (!checked(name, isName(text), NAME_RULE)) return false;
    const live = await modelNamed(text);
    return !live || confirmed("Replace this model?", await replacement(live), "Fit and replace");
  }
  async function send() {
    const body = formOf([], [["dataset", dataset.name], ...given([...main, ...more]), ...filesIn(features)]);
    const job = await write(path("jobs", "file"), { body });
    location.hash = addressOf(job.id);
  }
  return requestForm(
    {
      verbs: ["Fit", "Submitting…"],
      classes: hasModels ? "" : ".primary",
      fields: [...main, features, ...more],
      isReady,
      send,
    },
    grid(main),
    features.element,
    folded("More options", more),
  );
}

export function fitCard(dataset, hasModels, signal) {
  const title = hasModels ? "Fit another model" : "Fit a model";
  return fromSpec((spec) => card(title, fitForm(dataset, hasModels, spec)), signal);
}
