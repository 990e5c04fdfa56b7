// How wide a picture is, on the screen and in print.

import { PX_PER_MM } from "../pens.js";

const NARROWEST_MM = 50;

export const medium = { isPrinting: false };

/** Print is laid out only after `beforeprint`, so its widths are given, not measured. */
export function widthOf(element) {
  if (medium.isPrinting) return Number(element.dataset.printMm);
  return Math.max(NARROWEST_MM, element.clientWidth / PX_PER_MM);
}

/** `draw` is given a parent and the width. A report that lacks the element skips it. */
export function redraw(element, draw) {
  if (!element) return;
  const pictures = new DocumentFragment();
  draw(pictures, widthOf(element));
  element.replaceChildren(pictures);
}
