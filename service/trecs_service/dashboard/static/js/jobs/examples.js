// Examples that run with one click, each with the command that does the same.

import { call, write } from "../api.js";
import { attempt } from "../dialogs.js";
import { button, card, h, note } from "../dom.js";
import { busy } from "../forms.js";
import { authorization } from "../key.js";
import { addressOf } from "./parts.js";

const EXAMPLES = [
  {
    title: "Unmix three spectra",
    text: "Twelve made-up mixtures of three dyes, measured in under 6% of their cells. Recover the rest, and each dye's spectrum.",
    action: "Run the spectra example",
    file: "static/examples/spectra.json",
    route: "v1/jobs",
  },
  {
    title: "Recommend films",
    text: "Made-up ratings by 60 users, whose taste changes with their company and the day. Fit a model, then ask it.",
    action: "Run the ratings example",
    file: "static/examples/ratings.json",
    route: "v1/jobs/records",
  },
];

function curlOf({ file, route }) {
  const url = (relative) => `'${new URL(relative, location.href).href.replaceAll("'", "%27")}'`;
  const key = authorization().Authorization ? ['-H "Authorization: Bearer $TRECS_API_KEY"'] : [];
  const post = [
    `curl -s ${url(route)} -d @-`,
    ...key,
    "-H 'Content-Type: application/json' -H 'Prefer: wait=55'",
  ];
  return `curl -s ${url(file)} |\n${post.join(" \\\n  ")}`;
}

function example(each) {
  async function submit() {
    const job = await write(each.route, { json: await call(each.file) });
    location.hash = addressOf(job.id);
  }
  async function copyCommand() {
    getSelection().selectAllChildren(command);
    // Without HTTPS there is no clipboard, and the selection has to do.
    const copied = await navigator.clipboard?.writeText(command.textContent).then(
      () => true,
      () => false,
    );
    copy.textContent = copied ? "Copied" : "Selected: now copy it";
  }
  const command = h("pre", { tabIndex: 0 }, curlOf(each));
  const run = button(
    each.action,
    () => busy(run, "Starting…", () => attempt("It did not start", submit)),
    ".primary",
  );
  const copy = button("Copy the command", copyCommand);
  return card(each.title, note(each.text), command, h("div.buttons", {}, run, copy));
}

export const examples = () => h("div.columns", {}, EXAMPLES.map(example));
