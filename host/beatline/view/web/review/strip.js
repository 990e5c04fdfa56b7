// The strip that is worked on: the report's paper and marks, and over them cursor and calipers.

import { clamp, multiples } from "../numbers.js";
import { drawPaper, Row } from "../paper.js";
import { box, line, point, SvgPen } from "../pens.js";
import { remarkOn } from "../report/recording.js";
import { drawEpisodeBars, drawLostTime, heightOfBars, stackEpisodes } from "../report/strips.js";
import { handlesOf } from "./selection.js";
import { ZOOM } from "./viewport.js";

export const GRIP_LANE_MM = 5.5;

const TALLEST_PULSE_MM = 20;
const TIME_STEPS_S = [0.05, 0.1, 0.2, 0.5, 1, 2];
const LEAST_MARCH_MM = 5;
const WAVE_NAMES_MM = 4;

export function rowOf({ start, height, middle, gain, mmPerS }, pen) {
  return new Row(pen, { start, height, middle, mmPerUnit: gain, mmPerS });
}

export function episodesBetween({ episodes }, start, end) {
  return episodes
    .filter(({ from, to }) => to > start && from < end)
    .map(({ kind, from, to }) => ({ kind, from: Math.max(from, start), to: Math.min(to, end) }));
}

export function drawStrip(parent, viewport) {
  const { recording, marks, width, height, start, gain } = viewport;
  const end = Math.min(viewport.end, recording.duration);
  const row = rowOf(viewport, new SvgPen(parent, width, height, ZOOM));
  const isShown = ({ time }) => start <= time && time <= end;
  const trace = viewport.trace.cut(start, end);
  const pulseMm = recording.units === "mV" ? recording.mmPerUnit * gain : Infinity;

  drawPaper(row.pen, width, height);
  if (pulseMm <= TALLEST_PULSE_MM) row.drawPulse(pulseMm);
  const episodes = episodesBetween(marks, start, end);
  const stacked = stackEpisodes(episodes, recording.episodeKinds);
  drawLostTime(row, episodes, recording.episodeKinds);
  drawEpisodeBars(row.pen, row, stacked, height - (heightOfBars(stacked) + WAVE_NAMES_MM) / ZOOM);
  row.drawWaves(
    marks.waves.filter(({ on, off }) => on !== null && off !== null),
    end,
  );
  drawGrips(row, handlesOf(marks).filter(isShown), recording.hasSignal);
  row.drawTrace(trace, 0.38);
  const peaks = [...marks.waves.map(({ wave, peak }) => ({ wave, time: peak })), ...marks.peaks];
  row.drawPeaks(peaks.filter(isShown), trace);
  row.drawBeats(
    marks.beats.filter(isShown).map((beat) => ({
      time: beat.time,
      rrMs: beat.intervalsMs.RR,
      remark: remarkOn(beat.type, beat.isTimed),
      isCorrected: Boolean(beat.corrected),
    })),
  );
  const cross = (time) => `M${point(row.x(time) - 0.6, 0.4)}l1.2 1.2m0 -1.2l-1.2 1.2`;
  for (const time of marks.deleted.filter((time) => isShown({ time })))
    row.pen.stroke(cross(time), "note", 0.4);
  for (const time of marks.doubled.filter((time) => isShown({ time }))) {
    row.pen.stroke(cross(time), "warning", 0.4);
    const x = row.x(time);
    row.pen.stroke(line(x, 0.3 * height, x, 0.7 * height), "warning", 0.3, 0.45);
  }
  row.drawNotes(recording.notes.filter(isShown), width);
}

/** The times along the strip's lower edge. */
export function drawRuler(parent, viewport) {
  const { start, end, width, mmPerS, recording } = viewport;
  const row = rowOf(viewport, new SvgPen(parent, width, 3.6, ZOOM));
  const step = TIME_STEPS_S.find((step) => step * mmPerS >= 20);
  const { wallClock } = recording;
  const last = Math.min(end - 6 / mmPerS, recording.duration);
  for (const tick of multiples(step, wallClock.offset + start, wallClock.offset + last)) {
    const time = tick - wallClock.offset;
    row.pen.stroke(line(row.x(time), 0, row.x(time), 0.8), "faint", 0.25);
    row.pen.text(wallClock.time(time, step < 1 ? 2 : 0), row.x(time), 2.9, "muted");
  }
}

/** A short line to drag at each bound. Without a signal, a line at each beat instead. */
function drawGrips(row, handles, hasSignal) {
  const { pen, height } = row;
  const stems = (own, top, bottom) =>
    own.map(({ time }) => line(row.x(time), top, row.x(time), bottom)).join("");
  if (!hasSignal) return pen.stroke(stems(handles, 0.3 * height, 0.7 * height), "trace", 0.5);
  for (const name of ["P", "QRS", "T"]) {
    const own = handles.filter(({ wave }) => wave === name);
    pen.stroke(stems(own, height - 1.3, height), name.toLowerCase(), 0.5);
  }
}

export function drawSelection(parent, viewport, selection) {
  const { width, height, marks, start, end } = viewport;
  const row = rowOf(viewport, new SvgPen(parent, width, height, ZOOM));
  const { pen } = row;
  const { cursor, handle, held, beat, span } = selection;
  const upright = (time) =>
    start <= time && time <= end ? line(row.x(time), 0, row.x(time), height) : "";

  for (const own of handlesOf(marks))
    if (own.beat === beat?.time && own.wave !== "R" && !span)
      pen.stroke(upright(own.time), own.wave.toLowerCase(), 0.25, 0.9);
  if (selection.anchor !== null) pen.stroke(upright(selection.anchor), "select", 0.4);
  const x = row.x(cursor);
  const isOnBeat = handle?.wave === "R" && !span && upright(cursor);
  if (isOnBeat) pen.stroke(box(x - 2, 0.2, x + 2, GRIP_LANE_MM - 0.5), "select", 0.45);
  if (isOnBeat && !held) pen.stroke(line(x, GRIP_LANE_MM - 0.5, x, height), "select", 0.25, 0.5);
  else pen.stroke(upright(cursor), "select", handle ? 0.55 : 0.4);
  if (span) drawCalipers(row, span, viewport);
  if (held) {
    const ms = Math.round(1000 * (cursor - held.time));
    pen.stroke(upright(held.time), "muted", 0.3, 0.6);
    drawLabel(pen, `${ms > 0 ? "+" : ""}${ms} ms`, x, 9, width);
  }
}

/** The span is also stepped off to both sides, as one walks calipers along a strip. */
function drawCalipers(row, [from, to], { start, end, width, height, trace, recording }) {
  if (to < start || from > end) return;
  const { pen } = row;
  const [left, right] = [row.x(Math.max(from, start)), row.x(Math.min(to, end))];
  const [length, y] = [to - from, 7];
  pen.fill(box(left, 0, right, height), "select", 0.06);
  pen.stroke(line(left, y, right, y), "select", 0.4);
  if (length * row.mmPerS >= LEAST_MARCH_MM) {
    const steps = multiples(length, start - from, end - from).map((offset) => row.x(from + offset));
    pen.stroke(steps.map((x) => line(x, y - 1, x, y + 1)).join(""), "select", 0.4, 0.7);
  }
  drawLabel(pen, describeSpan([from, to], trace, recording), (left + right) / 2, y + 3.4, width);
}

export function describeSpan([from, to], trace, { mmPerUnit, units, timeScale }) {
  const length = to - from;
  if (length >= 10) return `${length.toFixed(1)} s`;
  const rise = (trace.valueAt(to) - trace.valueAt(from)) / mmPerUnit;
  const size = units === "mV" ? rise.toFixed(2) : Number(rise.toPrecision(3));
  const parts = [
    `${Math.round(1000 * length)} ms`,
    length * timeScale > 0.2 && length < 3 && `${Math.round(60 / length)} bpm`,
    Number.isFinite(rise) && `${rise >= 0 ? "+" : ""}${size} ${units}`,
  ];
  return parts.filter(Boolean).join(" · ");
}

function drawLabel(pen, text, x, y, width) {
  const half = 0.56 * text.length + 1;
  const middle = clamp(x, half, width - half);
  pen.fill(box(middle - half, y - 2.3, middle + half, y + 0.9), "select");
  pen.text(text, middle, y, "card", { weight: 600 });
}
