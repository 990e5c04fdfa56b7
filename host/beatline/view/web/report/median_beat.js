// The median beat on enlarged paper, with a bracket under each interval.

import { drawPaper, Row, Trace } from "../paper.js";
import { line, point, SvgPen } from "../pens.js";

const TALLEST_MM = 95; // on the page
const BRACKET_ROOM_MM = 4; // on the paper

export function drawMedianBeat(parent, width, beat, filterName, mmPerS) {
  const [low, median, high] = beat.quartiles[filterName].map(
    (values) => new Trace(beat.start, beat.rateHz, Float64Array.from(values)),
  );
  const paperWidth = (median.values.length / beat.rateHz) * mmPerS;
  const [bottom, top] = [Math.min(...median.values), Math.max(...median.values)];
  const room = top - bottom + BRACKET_ROOM_MM + 2;
  const height = Math.ceil(Math.max(room, 0.7 * paperWidth));
  const pen = new SvgPen(
    parent,
    paperWidth,
    height,
    Math.min(width / paperWidth, TALLEST_MM / height),
  );
  const middle = (bottom + top - BRACKET_ROOM_MM) / 2;
  const row = new Row(pen, { start: beat.start, left: 0, height, middle, mmPerUnit: 1, mmPerS });

  drawPaper(pen, paperWidth, height);
  row.drawWaves(beat.waves);
  pen.fill(bandBetween(row, low, high), "trace", 0.16);
  row.drawTrace(median, 0.5);
  row.drawPeaks(beat.peaks, median);
  for (const interval of beat.intervals) drawBracket(row, interval);
}

function bandBetween(row, low, high) {
  const back = Array.from(high.values, (value, index) =>
    point(row.x(high.timeOf(index)), row.y(value)),
  );
  return `${row.pathOf(low)}L${back.reverse().join("L")}Z`;
}

/** PR and QRS share a line, with their labels to either side. QT, which spans QRS, lies below. */
export function drawBracket(row, { name, on, off, label }) {
  const { pen } = row;
  const y = row.height - (name === "QT" ? 5.5 : 9.5) / pen.zoom;
  const [left, right, tick] = [row.x(on), row.x(off), 0.9 / pen.zoom];
  const ends = [left, right].map((x) => line(x, y - tick, x, y + tick));
  pen.stroke(line(left, y, right, y) + ends.join(""), "text", 0.3);
  const [x, anchor] = name === "PR" ? [left - tick, "end"] : [right + tick, "start"];
  pen.text(label, x, y + tick, "text", { anchor, weight: 600 });
}
