// A stretch of the recording as rows of ECG paper.

import { clamp, multiples } from "../numbers.js";
import { drawPaper, MM_PER_S, PULSE_MARGIN_MM, Row } from "../paper.js";
import { box, SvgPen } from "../pens.js";
import { drawChannel } from "./channels.js";

export const LONGEST_STRETCH_MM = 750;
export const LONGEST_ROW_MM = 250;

const MOST_ROWS = 4;
const ROW_HEIGHTS_MM = [30, 70];
const LABEL_ROOM_MM = 14;
const SHADE_OPACITY = 0.14;
const LETTER_MM = 1.15;
const EPISODE_BAR_MM = 3.6;

/** The paper's speed is fixed, so a narrow page has shorter rows. */
export function rowDuration(width, mmPerS) {
  const seconds = Math.floor((width - PULSE_MARGIN_MM + 0.5) / MM_PER_S); // at the usual speed
  return clamp(seconds * MM_PER_S, MM_PER_S, LONGEST_ROW_MM) / mmPerS;
}

export function stretchDuration(width, mmPerS) {
  const row = rowDuration(width, mmPerS);
  return row * Math.min(MOST_ROWS, Math.floor(LONGEST_STRETCH_MM / (row * mmPerS)));
}

/**
 * `stretch` is {start, end, trace, channels}, with traces in millimetres.
 * `look` is {rowS, magnification, hasWaves}.
 */
export function drawStrips(parent, recording, stretch, { rowS, magnification, hasWaves }) {
  const { start, trace, channels } = stretch;
  const { mmPerS, wallClock, episodeKinds } = recording;
  const end = Math.min(stretch.end, recording.duration);
  const spans = multiples(rowS, 0, end - start - 1e-6).map((offset) => {
    const [from, to] = [start + offset, Math.min(start + offset + rowS, end)];
    return { from, to, part: trace.cut(from, to) };
  });
  const tallest = magnification * Math.max(...spans.map(({ part }) => part.height() || 0));
  const height = 5 * Math.ceil(clamp(tallest + LABEL_ROOM_MM, ...ROW_HEIGHTS_MM) / 5);
  const width = PULSE_MARGIN_MM + rowS * mmPerS;

  for (const { from, to, part } of spans) {
    const group = parent.appendChild(document.createElement("div"));
    const pen = new SvgPen(group, width, height);
    const middle = part.middle(height / magnification);
    const row = new Row(pen, { start: from, height, middle, mmPerUnit: magnification, mmPerS });
    drawPaper(pen, width, height);
    if (recording.pulseMm) row.drawPulse(recording.pulseMm * magnification);
    const episodes = recording.episodesBetween(from, to);
    drawLostTime(row, episodes, episodeKinds);
    if (hasWaves) row.drawWaves(recording.wavesBetween(from, to), to);
    row.drawTime(wallClock.time(from, recording.timeDecimals));
    row.drawTrace(part);
    if (hasWaves) row.drawPeaks(recording.peaksBetween(from, to), part);
    row.drawBeats(recording.beatsBetween(from, to));
    row.drawNotes(recording.flagsBetween(from, to), width);
    const stacked = stackEpisodes(episodes, episodeKinds);
    if (stacked.length)
      drawEpisodeBars(new SvgPen(group, width, heightOfBars(stacked)), row, stacked, 0);
    channels.forEach((own, index) => {
      const [channel, whole] = [recording.channels[index], own.cut(start, end)];
      drawChannel(group, { width, mmPerS }, channel, whole, { from, to });
    });
  }
}

/** Shades the time that gives no figures. */
export function drawLostTime(row, episodes, kinds) {
  for (const { kind, from, to } of episodes.filter(({ kind }) => kinds[kind].isLost)) {
    const [left, right] = [row.x(from), row.x(to)];
    const { label, ink } = kinds[kind];
    row.pen.fill(box(left, 0, right, row.height), ink, SHADE_OPACITY);
    if (hasRoomFor(label, right - left)) row.pen.text(label, (left + right) / 2, 9.5, "muted");
  }
}

/** The other episodes, each with its label and a level on which it overlaps no other. */
export function stackEpisodes(episodes, kinds) {
  const stacked = [];
  const shortestFirst = episodes
    .filter(({ kind }) => !kinds[kind].isLost)
    .sort((one, other) => one.to - one.from - (other.to - other.from));
  for (const { kind, from, to } of shortestFirst) {
    const met = stacked.filter((other) => other.from < to && from < other.to);
    const level = Math.max(-1, ...met.map((other) => other.level)) + 1;
    stacked.push({ from, to, level, label: kinds[kind].label });
  }
  return stacked;
}

/** A named bar for each, from `top` down. */
export function drawEpisodeBars(pen, row, stacked, top) {
  const barMm = EPISODE_BAR_MM / pen.zoom;
  for (const { from, to, level, label } of stacked) {
    const [left, right, y] = [row.x(from), row.x(to), top + level * barMm];
    const gapMm = Math.min(0.1 * barMm, (right - left) / 2); // between bars that meet
    pen.fill(box(left, y + 0.1 * barMm, right - gapMm, y + barMm), "select", 0.13);
    if (hasRoomFor(label, (right - left) * pen.zoom))
      pen.text(label, (left + right) / 2, y + 0.78 * barMm, "select", { size: 2.4 });
  }
}

export const heightOfBars = (stacked) =>
  EPISODE_BAR_MM * Math.max(0, ...stacked.map(({ level }) => level + 1));

const hasRoomFor = (label, widthMm) => widthMm > LETTER_MM * label.length;
