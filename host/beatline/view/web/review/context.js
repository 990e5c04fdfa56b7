// A compressed trace, five strips long, around the main strip, so that the rhythm can be seen.

import { byId } from "../elements.js";
import { Row, Trace } from "../paper.js";
import { box, line, PX_PER_MM, SvgPen } from "../pens.js";
import { remarkOn } from "../report/recording.js";
import { episodesBetween } from "./strip.js";
import { ZOOM } from "./viewport.js";

const HEIGHT_MM = 17;
const REMARK_ROOM_MM = 3.6;
const COLUMN_MM = 0.2;

function contextRow({ from, to, width, trace }, pen) {
  const room = HEIGHT_MM - REMARK_ROOM_MM - 1;
  const mmPerUnit = Math.min(1, room / (trace.height() || 1));
  const middle = trace.middle((1.5 * room) / mmPerUnit) + REMARK_ROOM_MM / 2 / mmPerUnit;
  const mmPerS = (width * ZOOM) / (to - from);
  return new Row(pen, { start: from, left: 0, height: HEIGHT_MM, middle, mmPerUnit, mmPerS });
}

export function contextTimeAt({ from, to, width }, { clientX }) {
  const x = (clientX - byId("context").getBoundingClientRect().left) / PX_PER_MM;
  return from + (x / (width * ZOOM)) * (to - from);
}

export function drawContext(parent, viewport) {
  const { from, to, width, trace, marks, recording } = viewport;
  const row = contextRow(viewport, new SvgPen(parent, width * ZOOM, HEIGHT_MM));
  for (const episode of episodesBetween(marks, from, to)) {
    const { ink, isLost } = recording.episodeKinds[episode.kind];
    if (isLost) row.pen.fill(box(row.x(episode.from), 0, row.x(episode.to), HEIGHT_MM), ink, 0.15);
  }
  row.drawTrace(extremesOf(trace, COLUMN_MM / row.mmPerS), 0.2);
  for (const beat of marks.beats) {
    const [x, remark] = [row.x(beat.time), remarkOn(beat.type, beat.isTimed)];
    const ink = beat.corrected ? "note" : remark ? "warning" : "faint";
    if (remark) row.pen.text(remark, x, 2.8, ink, { size: 2.4, weight: 600 });
    else row.pen.stroke(line(x, 1.2, x, 2.4), ink, 0.35);
    if (!recording.hasSignal) row.pen.stroke(line(x, 6, x, HEIGHT_MM - 3), "trace", 0.25);
  }
}

export function drawContextFrame(parent, { from, to, width, start, end }, { span }) {
  const pen = new SvgPen(parent, width * ZOOM, HEIGHT_MM);
  const x = (time) => ((time - from) / (to - from)) * width * ZOOM;
  if (span) pen.fill(box(x(span[0]), 0, x(span[1]), HEIGHT_MM), "select", 0.14);
  pen.stroke(box(x(start) + 0.2, 0.2, x(end) - 0.2, HEIGHT_MM - 0.2), "text", 0.35);
}

/** The lowest and the highest sample of each column, in their order. A screen shows no more. */
function extremesOf(trace, columnS) {
  const count = Math.floor(columnS * trace.rateHz);
  if (count < 3) return trace;
  const extremes = new Float64Array(2 * Math.floor(trace.values.length / count));
  for (let column = 0; 2 * column < extremes.length; column++) {
    const own = trace.values.subarray(column * count, (column + 1) * count);
    const ends = [Math.min(...own), Math.max(...own)];
    extremes.set(own.indexOf(ends[0]) < own.indexOf(ends[1]) ? ends : ends.reverse(), 2 * column);
  }
  return new Trace(trace.start, (2 * trace.rateHz) / count, extremes);
}
