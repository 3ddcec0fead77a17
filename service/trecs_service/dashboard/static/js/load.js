// The queue, the workers and the connection, which every view shows.

import { path } from "./api.js";
import { fill, h, prose, refill } from "./dom.js";
import { count } from "./format.js";
import { poll } from "./polling.js";

const NO_WORKER = "No worker is running, so jobs wait in the queue. Start one with `trecs worker`.";

const [load, idle] = ["load", "idle"].map((id) => document.getElementById(id));
const say = (text) => refill(idle, text, () => prose(text));
const figure = (value, noun) => h("span", {}, h("b", {}, count(value)), ` ${noun}`);

export function clearLoad() {
  fill(load);
  say("");
}

export function followLoad(signal) {
  poll(path("status"), {
    signal,
    pause: () => 1000,
    onChange({ queued, running, workers }) {
      const alive = figure(workers, workers === 1 ? "live worker" : "live workers");
      fill(load, figure(queued, "queued"), " ", figure(running, "running"), " ", alive);
      say(workers ? "" : NO_WORKER);
    },
    onWait: clearLoad,
  });
}
