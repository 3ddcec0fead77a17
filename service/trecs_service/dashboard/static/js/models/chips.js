// A row of chosen things, each of which goes when it is pressed.

import { button, fill, h } from "../dom.js";

/** `show` takes pairs of a text and its removal. When the last has gone, `fallback` gets the focus. */
export function chips(title, fallback) {
  const element = h("div.buttons.chips", { role: "group", ariaLabel: title, hidden: true });
  function chip([text, remove]) {
    function onclick() {
      remove();
      (element.querySelector("button") ?? fallback).focus({ preventScroll: true });
    }
    return button([text, " ✕"], onclick, ".small", { ariaLabel: `Remove ${text}` });
  }
  function show(pairs) {
    fill(element, h("b", {}, title), pairs.map(chip)).hidden = !pairs.length;
  }
  return { element, show };
}
