// A recording's further channels, each in a low row under a row of the ECG.

import { quantiles } from "../numbers.js";
import { PULSE_MARGIN_MM, Row } from "../paper.js";
import { box, SvgPen } from "../pens.js";

const CHANNEL_MM = 12;
const CHANNEL_NAME_MM = 3.4;
const LEAST_SPAN_MM = 5; // a tenth of the whole recording's, so that a quiet stretch looks quiet

/** `whole` is the channel over all rows in view, which share its scale. */
export function drawChannel(parent, paper, channel, whole, { from, to }) {
  const { width, mmPerS } = paper;
  const [low, high] = quantiles(whole.values, 0, 1);
  const mmPerUnit = (CHANNEL_MM - CHANNEL_NAME_MM - 1) / Math.max(high - low, LEAST_SPAN_MM);
  const middle = (low + high + CHANNEL_NAME_MM / mmPerUnit) / 2;
  const pen = new SvgPen(parent, width, CHANNEL_MM);
  const row = new Row(pen, { start: from, height: CHANNEL_MM, middle, mmPerUnit, mmPerS });
  pen.svg.classList.add("channel");
  pen.fill(box(PULSE_MARGIN_MM, 0, width, CHANNEL_MM), "desk");
  pen.stroke(row.pathOf(whole.cut(from, to)), "select", 0.25);
  pen.fill(box(0, 0, PULSE_MARGIN_MM, CHANNEL_MM), "card"); // a slow channel's points reach there
  const style = { anchor: "start", size: 2.4 };
  pen.text(channelCaption(channel, low, high), PULSE_MARGIN_MM + 1, 2.7, "muted", style);
}

function channelCaption({ name, units, level, unitsPerMm, isAveraged, trace }, low, high) {
  if (Number.isNaN(low)) return `${name} · no signal`;
  const decimals = Math.max(0, Math.min(20, Math.ceil(-Math.log10(unitsPerMm))));
  const [lowest, highest] = [low, high].map((mm) => (level + mm * unitsPerMm).toFixed(decimals));
  const averaged = isAveraged ? ` · averaged to ${Number(trace.rateHz.toPrecision(2))} Hz` : "";
  return `${name} · ${lowest} to ${highest} ${units}${averaged}`;
}
