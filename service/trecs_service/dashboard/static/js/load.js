// The queue, the workers and the connection, which every view shows.

import { path } from "./api.js";
import { fill, h, prose, refill } from "./dom.js";
import { count } from "./format.js";
import { poll } from "./polling.js";

const NO_WORKER = "No worker is running, so jobs wait in the queue. Start one with `trecs worker`.";

export function startLoad() {
  const [load, trouble, idle] = ["load", "trouble", "idle"].map((id) => document.getElementById(id));
  const say = (banner, text) => refill(banner, text, () => prose(text));
  const figure = (value, noun) => h("span", {}, h("b", {}, count(value)), ` ${noun}`);

  poll(path("status"), {
    signal: new AbortController().signal,
    pause: () => 1000,
    onChange({ queued, running, workers }) {
      const alive = figure(workers, workers === 1 ? "live worker" : "live workers");
      fill(load, figure(queued, "queued"), " ", figure(running, "running"), " ", alive);
      say(trouble, "");
      say(idle, workers ? "" : NO_WORKER);
    },
    onError(problem) {
      fill(load);
      say(trouble, `${problem.message} What you see may be out of date. This page keeps trying.`);
      say(idle, "");
    },
  });
}
