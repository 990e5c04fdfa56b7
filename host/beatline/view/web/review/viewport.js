// Which part of the recording is on the screen and how large, with its samples and marks.

import { FILTER_MARGIN_S, filterTrace } from "../display_filter.js";
import { clamp } from "../numbers.js";
import { MM_PER_S, PULSE_MARGIN_MM, Trace } from "../paper.js";
import { PX_PER_MM } from "../pens.js";
import { ask } from "./api.js";

export const ZOOM = 1.4; // the paper's size on the screen

const SPEEDS = [12.5, 25, 50, 100, 200, 400, 800];
const GAINS = [0.25, 0.5, 1, 2, 4];
const LARGEST_FITTED_GAIN = 2;
const LABEL_ROOM_MM = 10;
const STRIPS_IN_CONTEXT = 5;
const EDGE_SHARE = 0.06;

/** The strip shows `start` to `end`. The context about it, `from` to `to`, is what is loaded. */
export class Viewport {
  start = 0;
  from = 0;
  to = 0;
  gain = 1;
  chosenGain = null;
  #raw = null;

  constructor(recording, filters) {
    Object.assign(this, { recording, filters });
    this.mmPerS = SPEEDS.findLast((speed) => speed <= MM_PER_S * recording.timeScale);
  }

  resize({ width, height }) {
    [this.width, this.height] = [width, height].map((px) => px / PX_PER_MM / ZOOM);
  }

  get duration() {
    return Math.max(1, this.width - PULSE_MARGIN_MM) / this.mmPerS;
  }

  get end() {
    return this.start + this.duration;
  }

  get caption() {
    const { hasSignal, mmPerUnit, units } = this.recording;
    const speed = `${this.mmPerS} mm/s`;
    const tidy = (value) => Number(value.toPrecision(6));
    if (!hasSignal) return speed;
    if (units === "mV") return `${speed} · ${tidy(mmPerUnit * this.gain)} mm/mV`;
    return `${speed} · uncalibrated, ${tidy(10 / mmPerUnit / this.gain)} counts in 10 mm`;
  }

  async moveTo(start) {
    const { duration } = this.recording;
    const wanted = clamp(start, 0, Math.max(0, duration - this.duration));
    const span = clamp(duration, this.duration, STRIPS_IN_CONTEXT * this.duration);
    const isLoaded = this.from <= wanted && wanted + this.duration <= this.to + 1e-6;
    if (!isLoaded || Math.abs(this.to - this.from - span) > 1e-6) {
      const from = clamp(wanted - (span - this.duration) / 2, 0, Math.max(0, duration - span));
      await this.#load(from, from + span);
    }
    this.start = wanted;
    this.#fit();
  }

  centreOn(time) {
    return this.moveTo(time - this.duration / 2);
  }

  /** Turns the page only if it must. */
  async reveal(time) {
    const edge = EDGE_SHARE * this.duration;
    if (time < this.start + edge || time > this.end - edge) await this.centreOn(time);
  }

  /** The time `about` keeps its place on the screen. */
  changeSpeed(steps, about) {
    const share = clamp((about - this.start) / this.duration, 0, 1);
    this.mmPerS = SPEEDS[clamp(SPEEDS.indexOf(this.mmPerS) + steps, 0, SPEEDS.length - 1)];
    return this.moveTo(about - share * this.duration);
  }

  /** From fitted through each gain, and back to fitted. */
  changeGain() {
    this.chosenGain = GAINS[GAINS.indexOf(this.chosenGain) + 1] ?? null;
    this.#fit();
  }

  async renewMarks() {
    this.marks = await ask("marks", { time_s: this.from, end_s: this.to });
  }

  renewFilter() {
    const { name, muscleHz } = this.filters;
    this.trace = filterTrace(this.#raw, name, muscleHz, this.marks.episodes).cut(
      this.from,
      this.to,
    );
    this.#fit();
  }

  async #load(from, to) {
    const [{ start, rateHz, values }, marks] = await Promise.all([
      ask("trace", { time_s: from - FILTER_MARGIN_S, end_s: to + FILTER_MARGIN_S }),
      ask("marks", { time_s: from, end_s: to }),
    ]);
    const samples = Float64Array.from(values, (value) => value ?? NaN);
    this.#raw = new Trace(start, rateHz, samples);
    Object.assign(this, { from, to, marks });
    this.renewFilter();
  }

  /** The gain falls when the strip needs it to, and rises only when the whole context allows. */
  #fit() {
    const room = this.height - LABEL_ROOM_MM;
    const shown = this.trace.cut(this.start, this.end);
    const largestFor = (trace) =>
      GAINS.findLast((gain) => gain <= LARGEST_FITTED_GAIN && !(gain * trace.height() > room)) ??
      GAINS[0];
    const calm = Math.max(this.gain, largestFor(this.trace));
    this.gain = this.chosenGain ?? Math.min(calm, largestFor(shown));
    this.middle = shown.middle(this.height / this.gain) || 0;
  }
}
