// One variable along time, chosen by a menu for each of the other modes.

import { get, path } from "../api.js";
import { failureNote } from "../dialogs.js";
import { card, fill, h } from "../dom.js";
import { label } from "../format.js";
import { field, select } from "../forms.js";
import { titleOf } from "../models/picker.js";
import { seriesChart } from "../plots/series.js";
import { superseding } from "../view.js";
import { isTimeMode } from "./axes.js";

const labelsOf = ({ labels, length }) => labels?.map(label) ?? Array.from({ length }, (_, k) => String(k));

/** A chart needs rising positions, and a netCDF file's may fall. */
function timeAxis(given) {
  const rises = given.positions?.every((each, k, all) => !k || each > all[k - 1]);
  const mode = rises ? given : { ...given, positions: null };
  const labels = labelsOf(mode);
  const positions = mode.positions ?? labels.map((_, k) => k);
  return {
    name: titleOf(mode),
    labels,
    positions,
    isLabelled: Boolean(mode.labels),
    isTime: isTimeMode(mode),
  };
}

function chooser(address, first, modes, signal) {
  const [place, time] = [h("div.stack.tight"), timeAxis(modes[first.time])];
  const [nextDrawing, nextQuestion] = [superseding(signal), superseding(signal)];
  const draw = (series) => fill(place, seriesChart(time, series, nextDrawing()));

  function choose() {
    const at = new URLSearchParams(menus.map((menu) => ["at", menu?.value ?? 0]));
    const onWait = (error) => fill(place, failureNote(error));
    get(`${address}?${at}`, nextQuestion(), { onWait }).then(draw, onWait);
  }
  const menus = modes.map((mode, k) =>
    k === first.time ? null : select([...labelsOf(mode).entries()], { onchange: choose }),
  );
  const title = (k) => (k === first.variables ? "Variable" : titleOf(modes[k]));
  draw(first);
  return card(
    "Series",
    h(
      "div.controls",
      {},
      menus.map((menu, k) => menu && field(title(k), menu).element),
    ),
    place,
  );
}

/** It stays empty for a result that has no series, such as one without an ordered mode. */
export function seriesCard(id, signal) {
  const [place, address] = [h("div.late"), `dashboard/series/${encodeURIComponent(id)}`];
  async function load() {
    const first = await get(address, signal);
    if (!first) return place.remove();
    const { modes } = await get(path("models", id, "modes"), signal);
    return fill(place, chooser(address, first, modes, signal));
  }
  load().catch((error) => fill(place, card("Series", failureNote(error))));
  return place;
}
