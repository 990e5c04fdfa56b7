// The trace as a bedside monitor draws it: it stands still, and a gap wipes the oldest part.

import { clamp, quantiles } from "../numbers.js";
import { drawPaper, MM_PER_S, PULSE_MARGIN_MM, Row } from "../paper.js";
import { CanvasPen, PX_PER_MM } from "../pens.js";
import { Lane } from "./lane.js";

const USUAL_ZOOM = 1.4; // a monitor is read from further off than a page
const LEAST_ROW_MM = 36;
const LONGEST_SHOWN_S = 27; // within what the tape keeps
const BETWEEN_ROWS_MM = 1;
const WIPE_MM = 7;
const RECENTRE_SHARE = 0.2; // of a row's height
const LABELS_MM = 7; // on the screen, at the top of a row
const LANE_MM = 16;
const MOST_FOR_LANES = 0.4; // of the height
const HALF_BEAT_S = 0.3;
const FITTING_GAINS = [1, 0.5, 0.25];

/** Time is cut into lines of equal length, which take turns in the rows of the screen. */
export class Sweep {
  #middles = new Map();
  #drawn = {};

  constructor(paperCanvas, sweepCanvas, { width, height }, channels) {
    const widthMm = width / PX_PER_MM;
    this.lineDuration = clamp(
      Math.round((widthMm / USUAL_ZOOM - PULSE_MARGIN_MM) / MM_PER_S),
      3,
      10,
    );
    const paperWidth = PULSE_MARGIN_MM + this.lineDuration * MM_PER_S;
    const zoom = widthMm / paperWidth;
    const paperHeight = height / PX_PER_MM / zoom;
    const mostRows = Math.floor(LONGEST_SHOWN_S / this.lineDuration);
    const lanePitch = Math.min(LANE_MM, (MOST_FOR_LANES * paperHeight) / channels.length);
    const ecgHeight = paperHeight - lanePitch * channels.length;
    this.rows = clamp(Math.floor(ecgHeight / LEAST_ROW_MM), 1, mostRows);
    this.rowPitch = (ecgHeight + BETWEEN_ROWS_MM) / this.rows;
    this.rowHeight = this.rowPitch - BETWEEN_ROWS_MM;
    this.room = this.rowHeight - LABELS_MM / zoom;
    this.pen = new CanvasPen(sweepCanvas, paperWidth, paperHeight, zoom);
    this.lanes = channels.map(
      (channel, at) => new Lane(this.pen, channel, ecgHeight + at * lanePitch, lanePitch),
    );
    const paperPen = new CanvasPen(paperCanvas, paperWidth, paperHeight, zoom);
    for (let row = 0; row < this.rows; row++) {
      const top = row * this.rowPitch;
      paperPen.redraw(0, top, paperWidth, top + this.rowHeight, () =>
        drawPaper(paperPen, paperWidth, this.rowHeight),
      );
    }
  }

  /** The usual gain, or the next lower at which all beats on the tape stay under their labels. */
  fittingGain(tape, beats, gains) {
    const heights = beats.map(({ time }) => {
      const { values } = tape.trace.cut(time - HALF_BEAT_S, time + HALF_BEAT_S);
      const [low, baseline, high] = quantiles(values, 0, 0.5, 1);
      return Math.max(high - low, (high - baseline) / 0.8, (baseline - low) / 0.8) || 0;
    });
    const fits = (factor) => Math.max(0, ...heights) * gains[factor].mmPerUnit <= this.room;
    return gains[FITTING_GAINS.find(fits) ?? FITTING_GAINS.at(-1)];
  }

  /** `marks` is {gain, filterName, waves, beats, notes}. If unchanged, one row is redrawn. */
  draw(tape, marks) {
    const { cursor } = tape;
    const line = Math.max(0, Math.ceil(cursor / this.lineDuration) - 1);
    const isNew = marks !== this.#drawn.marks || line !== this.#drawn.line;
    if (!isNew && cursor === this.#drawn.cursor) return;
    const { filterName, gain } = this.#drawn.marks ?? {};
    if (marks.filterName !== filterName || marks.gain.mmPerUnit !== gain.mmPerUnit)
      this.#middles.clear();
    this.#drawn = { marks, line, cursor };

    const { width } = this.pen;
    const x = PULSE_MARGIN_MM + (cursor - line * this.lineDuration) * MM_PER_S;
    const wiped = Math.min(width, x + WIPE_MM);
    if (isNew) {
      this.#centreLines(tape, line, marks.gain);
      for (let age = 1; age < this.rows; age++) this.#drawLine(tape, marks, line - age, 0, width);
      this.#drawLine(tape, marks, line - this.rows, wiped, width);
    }
    this.#drawLine(tape, marks, line, 0, wiped);
    for (const lane of this.lanes)
      lane.draw(line * this.lineDuration, this.lineDuration, cursor, wiped, isNew);
  }

  /** A line keeps its level unless its trace strays far or leaves the row, to keep it calm. */
  #centreLines(tape, newest, { mmPerUnit }) {
    for (let line = newest - this.rows; line <= newest; line++) {
      const kept = this.#middles.get(line);
      if (line < newest - 1 && Number.isFinite(kept)) continue;
      const [from, to] = [line * this.lineDuration, (line + 1) * this.lineDuration];
      const recent = tape.trace.cut(Math.min(from, tape.end - 2), to);
      const middle = recent.middle(this.room / mmPerUnit);
      const spare = Math.max(1, (this.room - recent.height() * mmPerUnit) / 2);
      const isNear =
        Math.abs(middle - kept) * mmPerUnit < Math.min(spare, RECENTRE_SHARE * this.rowHeight);
      if (!isNear && !Number.isNaN(middle)) this.#middles.set(line, middle);
    }
    for (const line of this.#middles.keys())
      if (line < newest - this.rows) this.#middles.delete(line);
  }

  #drawLine(tape, { gain, waves, beats, notes }, line, left, right) {
    const top = ((line + this.rows) % this.rows) * this.rowPitch;
    this.pen.redraw(left, top, right, top + this.rowHeight, () => {
      if (line < 0) return;
      const start = line * this.lineDuration;
      const end = Math.min(tape.cursor, start + this.lineDuration);
      const underLabels = (this.rowHeight - this.room) / 2 / gain.mmPerUnit;
      const middle = (this.#middles.get(line) ?? 0) + underLabels;
      const row = new Row(this.pen, {
        start,
        height: this.rowHeight,
        middle,
        mmPerUnit: gain.mmPerUnit,
      });
      const isInside = ({ time }) => start <= time && time <= end;
      const trace = tape.trace.cut(start, end);
      row.drawTime();
      if (gain.pulseMm) row.drawPulse(gain.pulseMm);
      row.drawGaps(trace);
      row.drawWaves(waves, end);
      row.drawTrace(trace, 0.42);
      row.drawBeats(beats.filter(isInside));
      row.drawNotes(notes.filter(isInside), this.pen.width);
      if (end === tape.cursor) row.drawNib(trace, end);
    });
  }
}
