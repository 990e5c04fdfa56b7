// ECG paper and what goes on it, for all the pages alike.

import { clamp, elapsedTime, multiples, quantiles } from "./numbers.js";
import { box, dot, line, point } from "./pens.js";

export const MM_PER_S = 25;
export const PULSE_MARGIN_MM = 10; // left of each row, for the calibration pulse

const WAVE_INKS = { P: "p", QRS: "qrs", T: "t" };
const WAVE_TINTS = { P: 0.15, QRS: 0.18, T: 0.1 };
const SPIKE_SHARE = 0.001;
const LONGEST_NOTE = 40; // characters shown on the paper

/** Evenly spaced samples, with NaN where none is known. */
export class Trace {
  constructor(start, rateHz, values) {
    Object.assign(this, { start, rateHz, values });
  }

  timeOf(index) {
    return this.start + index / this.rateHz;
  }

  valueAt(time) {
    return this.values[Math.round((time - this.start) * this.rateHz)] ?? NaN;
  }

  /** The part that reaches just beyond both times. */
  cut(from, to) {
    const first = Math.max(0, Math.floor((from - this.start) * this.rateHz));
    const end = Math.max(0, Math.ceil((to - this.start) * this.rateHz) + 1);
    return new Trace(this.timeOf(first), this.rateHz, this.values.subarray(first, end));
  }

  /** From trough to peak, ignoring brief spikes. */
  height() {
    const [low, high] = quantiles(this.values, SPIKE_SHARE, 1 - SPIKE_SHARE);
    return high - low;
  }

  /** The value to centre in a row `room` high. The baseline stays in it even if peaks do not. */
  middle(room) {
    const [low, baseline, high] = quantiles(this.values, SPIKE_SHARE, 0.5, 1 - SPIKE_SHARE);
    return clamp((low + high) / 2, baseline - 0.3 * room, baseline + 0.3 * room);
  }
}

export function drawPaper(pen, width, height) {
  pen.fill(box(0, 0, width, height), "paper");
  for (const [step, ink] of [
    [1, "fine-rule"],
    [5, "bold-rule"],
  ]) {
    const upright = multiples(step, 0, width).map((x) => line(x, 0, x, height));
    const level = multiples(step, 0, height).map((y) => line(0, y, width, y));
    pen.stroke([...upright, ...level].join(""), ink, 0.2);
  }
}

/** One row of paper. The time `start` lies at `left`, and the value `middle` at half its height. */
export class Row {
  constructor(
    pen,
    { start, left = PULSE_MARGIN_MM, height, middle, mmPerUnit, mmPerS = MM_PER_S },
  ) {
    Object.assign(this, { pen, start, left, height, middle, mmPerUnit, mmPerS });
  }

  x(time) {
    return this.left + (time - this.start) * this.mmPerS;
  }

  timeAt(x) {
    return this.start + (x - this.left) / this.mmPerS;
  }

  y(value) {
    return this.height / 2 - (value - this.middle) * this.mmPerUnit;
  }

  /** The customary calibration pulse of 1 mV and 200 ms. */
  drawPulse(heightMm) {
    const foot = 5 * Math.round((this.height + heightMm) / 10);
    this.pen.stroke(`M1 ${foot}h1.5v${-heightMm}h5v${heightMm}h1.5`, "muted", 0.3);
  }

  /** A long one is smaller, to stay left of the trace. */
  drawTime(label = elapsedTime(this.start)) {
    const style = { anchor: "start", weight: 600, size: label.length > 5 ? 2.2 : undefined };
    this.pen.text(label, 0.6, this.height - 1.2, "muted", style);
  }

  drawTrace(trace, width = 0.3) {
    this.pen.stroke(this.pathOf(trace), "trace", width);
  }

  /** The tip of the pen, where a live trace ends. */
  drawNib(trace, time) {
    const value = trace.values.at(-1);
    if (Number.isFinite(value)) this.pen.stroke(dot(this.x(time), this.y(value)), "p", 1.8);
  }

  /** A line that breaks off at each gap. */
  pathOf(trace) {
    let [path, isDown] = ["", false];
    trace.values.forEach((value, index) => {
      const isKnown = !Number.isNaN(value);
      if (isKnown) path += (isDown ? "L" : "M") + point(this.x(trace.timeOf(index)), this.y(value));
      isDown = isKnown;
    });
    return path;
  }

  drawGaps({ values, start, rateHz }) {
    const xOf = (index) => this.x(start + index / rateHz);
    for (let first = 0; first < values.length; first++) {
      if (!Number.isNaN(values[first])) continue;
      let end = first;
      while (Number.isNaN(values[end])) end++;
      const [left, right] = [xOf(first), xOf(end)];
      this.pen.fill(box(left, 0, right, this.height), "faint", 0.3);
      if (right - left > 16)
        this.pen.text("no signal", (left + right) / 2, this.height / 2, "muted");
      first = end;
    }
  }

  /** Shades each {wave, on, off} up to `end`, and names one of each kind for the colour-blind. */
  drawWaves(allWaves, end = Infinity) {
    const waves = allWaves
      .filter(({ on, off }) => off > this.start && on < end)
      .map(({ wave, on, off }) => ({
        wave,
        on: Math.max(on, this.start),
        off: Math.min(off, end),
      }));
    const floor = this.height - 0.8 / this.pen.zoom;
    for (const [name, ink] of Object.entries(WAVE_INKS)) {
      const own = waves.filter(({ wave }) => wave === name);
      const bands = (top) =>
        own.map(({ on, off }) => box(this.x(on), top, this.x(off), this.height));
      this.pen.fill(bands(0).join(""), ink, WAVE_TINTS[name]);
      this.pen.fill(bands(floor).join(""), ink);
    }
    const named = Object.keys(WAVE_INKS)
      .flatMap((name) => waves.find(({ wave, on }) => wave === name && on > this.start) ?? [])
      .sort((one, other) => one.on - other.on);
    let x = -Infinity;
    for (const { wave, on, off } of named) {
      x = Math.max(this.x((on + off) / 2), x + 4 / this.pen.zoom);
      this.pen.text(wave, x, floor - 0.8 / this.pen.zoom, "text", { size: 2.2, weight: 600 });
    }
  }

  /** A dot on the trace at each {wave, time}. */
  drawPeaks(peaks, trace) {
    for (const [name, ink] of Object.entries(WAVE_INKS)) {
      const dots = peaks
        .filter(({ wave, time }) => wave === name && !Number.isNaN(trace.valueAt(time)))
        .map(({ time }) => dot(this.x(time), this.y(trace.valueAt(time))));
      this.pen.stroke(dots.join(""), ink, Math.min(1.5, this.pen.zoom));
    }
  }

  /** A tick over each {time, rrMs, remark, isCorrected}, the interval before it, and the remark. */
  drawBeats(beats) {
    const [corrected, plain] = [true, false].map((wanted) =>
      beats.filter(({ isCorrected = false }) => isCorrected === wanted),
    );
    const ticks = plain.map(({ time }) => `M${point(this.x(time) - 0.6, 0)}h1.2l-0.6 1.3Z`);
    this.pen.fill(ticks.join(""), "text");
    const side = 1.1 / Math.sqrt(this.pen.zoom);
    const diamond = `l${side} ${side}l${-side} ${side}l${-side} ${-side}Z`;
    const diamonds = corrected.map(({ time }) => `M${point(this.x(time), 0)}${diamond}`);
    this.pen.fill(diamonds.join(""), "note");
    const [size, lineMm] = [2.4, 3 / this.pen.zoom];
    for (const { time, rrMs, remark } of beats) {
      const between = this.x(time - rrMs / 2000);
      const hasRoom = (rrMs / 1000) * this.mmPerS * this.pen.zoom > 6.25 && between > this.left + 3;
      if (hasRoom) this.pen.text(Math.round(rrMs), between, lineMm, "muted", { size });
      if (remark) this.pen.text(remark, this.x(time), 2 * lineMm, "warning", { size, weight: 600 });
    }
  }

  /** A flag at each {time, text}. The text runs to the left if it is near `right`. */
  drawNotes(notes, right) {
    notes.forEach(({ time, text }, index) => {
      const x = this.x(time);
      const y = this.height - (5 + 3.2 * (index % 3)) / this.pen.zoom;
      const shown = text.length > LONGEST_NOTE ? `${text.slice(0, LONGEST_NOTE)}…` : text;
      const side = x + (1.6 * shown.length) / this.pen.zoom > right && x > right / 2 ? -1 : 1;
      this.pen.stroke(line(x, 0, x, this.height), "note", 0.3);
      this.pen.text(shown, x + side, y, "note", {
        anchor: side > 0 ? "start" : "end",
        weight: 600,
      });
    });
  }
}
