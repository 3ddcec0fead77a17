// The banner that says why the page is waiting, for as long as any request is.

import { prose, refill } from "./dom.js";

const waiting = new Map();

function show() {
  const [problem] = waiting.values();
  const text = problem ? `${problem.message} What you see may be out of date. This page keeps trying.` : "";
  refill(document.getElementById("trouble"), text, () => prose(text));
}

/** A function that takes what a request is waiting for, and nothing once it has got through. */
export function troubleOf(signal) {
  function report(problem) {
    if (problem && !signal.aborted) waiting.set(report, problem);
    else waiting.delete(report);
    show();
  }
  signal.addEventListener("abort", () => report());
  return report;
}
