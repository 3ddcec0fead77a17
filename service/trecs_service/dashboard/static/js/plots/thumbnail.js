// A small PNG from the service. It goes on a canvas, since the page's policy allows no image from data.

import { h } from "../dom.js";

export function thumbnail(base64, caption) {
  const canvas = h("canvas", { role: "img", ariaLabel: caption });
  const bytes = Uint8Array.from(atob(base64), (each) => each.charCodeAt(0));
  createImageBitmap(new Blob([bytes])).then((bitmap) => {
    Object.assign(canvas, { width: bitmap.width, height: bitmap.height });
    canvas.getContext("2d").drawImage(bitmap, 0, 0);
  });
  return h("figure.thumbnail", {}, canvas, h("figcaption.note", {}, caption));
}
