// A stretch of the recording as rows of ECG paper.

import { clamp, multiples } from "../numbers.js";
import { drawPaper, MM_PER_S, PULSE_MARGIN_MM, Row } from "../paper.js";
import { box, SvgPen } from "../pens.js";

export const LONGEST_STRETCH_S = 30;

const MOST_ROWS = 4;
const ROW_HEIGHTS_MM = [30, 70];
const LABEL_ROOM_MM = 14;
const SHADE_OPACITY = 0.14;
const SHORTEST_NAMED_MM = 16;

/** The paper's speed is fixed, so a narrow page has shorter rows. */
export function rowDuration(width) {
  return clamp(Math.floor((width - PULSE_MARGIN_MM + 0.5) / MM_PER_S), 1, 10);
}

export function stretchDuration(width) {
  const row = rowDuration(width);
  return row * Math.min(MOST_ROWS, Math.floor(LONGEST_STRETCH_S / row));
}

/** `stretch` is {start, trace, magnification}, and the trace is in millimetres. */
export function drawStrips(parent, width, recording, stretch) {
  const { start, trace, magnification } = stretch;
  const duration = rowDuration(width);
  const end = Math.min(start + stretchDuration(width), recording.duration);
  const spans = multiples(duration, 0, end - start - 1e-6).map((offset) => {
    const [from, to] = [start + offset, Math.min(start + offset + duration, end)];
    return { from, to, part: trace.cut(from, to) };
  });
  const tallest = magnification * Math.max(...spans.map(({ part }) => part.height() || 0));
  const height = 5 * Math.ceil(clamp(tallest + LABEL_ROOM_MM, ...ROW_HEIGHTS_MM) / 5);
  const paperWidth = PULSE_MARGIN_MM + duration * MM_PER_S;

  for (const { from, to, part } of spans) {
    const pen = new SvgPen(parent, paperWidth, height);
    const middle = part.middle(height / magnification);
    const row = new Row(pen, { start: from, height, middle, mmPerUnit: magnification });
    drawPaper(pen, paperWidth, height);
    row.drawTime();
    if (recording.pulseMm) row.drawPulse(recording.pulseMm * magnification);
    drawEpisodes(row, recording.episodesBetween(from, to), recording.episodeKinds);
    row.drawWaves(recording.wavesBetween(from, to), to);
    row.drawTrace(part);
    row.drawPeaks(recording.peaksBetween(from, to), part);
    row.drawBeats(recording.beatsBetween(from, to));
    row.drawNotes(recording.notesBetween(from, to), paperWidth);
  }
}

/** Lost time is shaded. Other kinds are named at the bottom, clear of the beats' labels. */
export function drawEpisodes(row, episodes, kinds) {
  for (const { kind, from, to } of episodes) {
    const [left, right] = [row.x(from), row.x(to)];
    const { label, ink, isLost } = kinds[kind];
    if (isLost) row.pen.fill(box(left, 0, right, row.height), ink, SHADE_OPACITY);
    if (right - left > SHORTEST_NAMED_MM)
      row.pen.text(label, (left + right) / 2, isLost ? 9.5 : row.height - 5, "muted");
  }
}
