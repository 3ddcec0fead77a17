// Choosing the view by the address. A view gets a signal that aborts when it ends.

import { datasetsPage } from "./datasets/list.js";
import { datasetPage } from "./datasets/page.js";
import { fill, h, note, setTitle } from "./dom.js";
import { jobPage } from "./job/page.js";
import { jobsPage } from "./jobs/page.js";
import { isAskingForKey, startKey } from "./key.js";
import { clearLoad, followLoad } from "./load.js";
import { modelsPage } from "./models/page.js";
import { newJobPage } from "./new/page.js";
import { startTheme } from "./theme.js";
import { nextView } from "./view.js";

const ROUTES = [
  [/^\/(?:jobs\/?)?$/, jobsPage],
  [/^\/jobs\/(job_\w+)$/, jobPage],
  [/^\/new$/, newJobPage],
  [/^\/datasets\/?$/, datasetsPage],
  [/^\/datasets\/([A-Za-z0-9][\w.-]*)$/, datasetPage],
  [/^\/models(?:\/([A-Za-z0-9][\w.-]*)?)?$/, modelsPage],
];

const view = document.getElementById("view");

function notFound() {
  setTitle("No such page");
  return [h("h1", {}, "There is no such page"), note(h("a", { href: "#/jobs" }, "See the jobs"))];
}

function show(isFirst = false) {
  const [place, query] = (location.hash.slice(1) || "/").split("?");
  const [pattern, page] = ROUTES.find(([each]) => each.test(place)) ?? [/^/, notFound];
  const focused = view.contains(document.activeElement) && document.activeElement.id;
  const signal = nextView();
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  view.hidden = isAskingForKey();
  if (view.hidden) {
    fill(view);
    clearLoad();
    setTitle("Key needed");
    return;
  }
  followLoad(signal);
  fill(view, page({ signal, name: pattern.exec(place)[1], query: new URLSearchParams(query) }));

  for (const link of document.querySelectorAll(".top nav a")) {
    link.ariaCurrent = link.hash === `#/${place.split("/")[1] || "jobs"}` ? "page" : null;
  }
  if (isFirst) return;
  // Keyboard users go on from the control that they used if it is still there, and else from the heading.
  const heading = Object.assign(view.querySelector("h1"), { tabIndex: -1 });
  ((focused && document.getElementById(focused)) || heading).focus({ preventScroll: true });
  scrollTo(0, 0);
}

addEventListener("hashchange", () => show());
addEventListener("unhandledrejection", (event) => {
  if (event.reason?.name === "AbortError") event.preventDefault(); // the user has left the view
});
startTheme();
startKey(show);
show(true);
