// A strip for each finding and each note: the elements of class "example", from findings.html.

import { clamp } from "../numbers.js";
import { PULSE_MARGIN_MM } from "../paper.js";
import { medium } from "./layout.js";
import { drawStrips, LONGEST_ROW_MM } from "./strips.js";

const LEAD_IN_SHARE = 0.22; // of a strip, so that the beats before an episode show
const LEAST_SPARE_SHARE = 0.08;

/** Where to begin so that a span is in the middle or, if it is too long, its onset shows. */
export function startFor({ from, to }, duration) {
  const spare = duration - (to - from);
  return from - (spare > LEAST_SPARE_SHARE * duration ? spare / 2 : LEAD_IN_SHARE * duration);
}

/** Printing cannot wait, so the samples of all are unpacked ahead, for the widest strip. */
export async function openExamples(recording) {
  const reach = LONGEST_ROW_MM / recording.mmPerS;
  const examples = [];
  for (const element of document.querySelectorAll(".example")) {
    const span = { from: Number(element.dataset.from), to: Number(element.dataset.to) };
    const at = clamp(span.from, 0, recording.duration);
    examples.push({ element, span, stretch: await recording.stretch(at - reach, at + reach) });
  }
  return examples;
}

export function drawExample(parent, width, recording, { span, stretch }, filters, magnification) {
  const rowMm = Math.min(5 * Math.floor((width - PULSE_MARGIN_MM) / 5), LONGEST_ROW_MM);
  const rowS = rowMm / recording.mmPerS;
  const start = clamp(startFor(span, rowS), 0, recording.duration - rowS);
  const channels = medium.isPrinting ? [] : stretch.channels; // they would double the pages
  const shown = recording.filtered({ ...stretch, channels, start, end: start + rowS }, filters);
  drawStrips(parent, recording, shown, { rowS, magnification, hasWaves: false });
}
