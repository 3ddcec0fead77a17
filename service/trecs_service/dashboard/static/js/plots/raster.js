// The cells of a low-rank matrix, as a picture. No more are computed than there are pixels to show them.

import { colourScale } from "./colours.js";

export const cellValue = (row, column, weights) =>
  weights.reduce((sum, weight, l) => sum + weight * row[l] * column[l], 0);

/** At most `most` of the rows from `first` to `last`, evenly spaced. */
function spaced(rows, [first, last], most) {
  const length = Math.max(Math.min(last - first + 1, Math.floor(most)), 1);
  return Array.from(
    { length },
    (_, k) => rows[first + Math.floor(((k + 0.5) * (last - first + 1)) / length)],
  );
}

/** `view` has the first and last index to show, as `y` for the rows of `down` and `x` for those of `across`. */
export function raster(down, across, weights, view, width, height) {
  const [rows, columns] = [spaced(down, view.y, height), spaced(across, view.x, width)];
  const values = new Float64Array(rows.length * columns.length);
  let next = 0;
  for (const row of rows) {
    const scaled = Float64Array.from(row, (value, l) => value * weights[l]);
    for (const column of columns) {
      let sum = 0;
      for (let l = 0; l < scaled.length; l++) sum += scaled[l] * column[l];
      values[next++] = sum;
    }
  }

  const scale = colourScale(values);
  const image = new ImageData(columns.length, rows.length);
  const pixels = image.data.fill(255);
  for (let k = 0; k < values.length; k++) {
    const rgb = scale.rgb(values[k]);
    for (let channel = 0; channel < 3; channel++) pixels[4 * k + channel] = rgb[channel];
  }
  const canvas = new OffscreenCanvas(image.width, image.height);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return {
    canvas,
    scale,
    isThinned: values.length < (view.x[1] - view.x[0] + 1) * (view.y[1] - view.y[0] + 1),
  };
}
