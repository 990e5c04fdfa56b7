// A further channel under the ECG. It sweeps in step with the newest row, at a scale of its own.

import { quantiles } from "../numbers.js";
import { Row } from "../paper.js";
import { line } from "../pens.js";

const SCALED_OVER_S = 20; // a few breaths
const LEAST_FILLED = 0.4;
const MARGIN = 0.15; // of the signal's span, above and below

export class Lane {
  #low = NaN;
  #high = NaN;

  constructor(pen, { name, units, tape }, top, height) {
    Object.assign(this, { pen, name, units, tape, top, height });
  }

  /** The line from `start` up to the cursor, and beyond the x of `wiped` the one before it. */
  draw(start, duration, cursor, wiped, isNew) {
    if (isNew) this.#rescale(cursor);
    const draw = (left, right, from, to) =>
      this.pen.redraw(left, this.top, right, this.top + this.height, () => this.#draw(from, to));
    draw(0, wiped, start, cursor);
    if (isNew) draw(wiped, this.pen.width, start - duration, start);
  }

  /** Only when the signal leaves the lane or has shrunk much, so that the picture stays calm. */
  #rescale(cursor) {
    const { values } = this.tape.trace.cut(cursor - SCALED_OVER_S, this.tape.end);
    const [low, high] = quantiles(values, 0, 1);
    const isInside = low >= this.#low && high <= this.#high;
    if (isInside && (low === high || high - low > LEAST_FILLED * (this.#high - this.#low))) return;
    const margin = MARGIN * (high - low) || 1;
    [this.#low, this.#high] = [low - margin, high + margin];
  }

  #draw(start, end) {
    const { pen, height } = this;
    const span = this.#high - this.#low;
    const scale = { middle: this.#low + span / 2, mmPerUnit: height / span };
    const row = new Row(pen, { start, height, ...scale });
    const trace = this.tape.trace.cut(start, end);
    pen.stroke(line(0, height, pen.width, height), "line", 0.5);
    if (start >= 0) row.drawGaps(trace);
    if (start >= 0 && span) pen.stroke(row.pathOf(trace), "select", 0.35);
    const size = span ? ` · ${Number(span.toPrecision(2))} ${this.units} high` : "";
    pen.text(this.name + size, 0.8, 4 / pen.zoom, "muted", { anchor: "start", weight: 600 });
  }
}
