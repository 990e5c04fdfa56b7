// The newest samples, and the moment that the sweep has reached in them.

import { FILTER_MARGIN_S, filterTrace } from "../display_filter.js";
import { Trace } from "../paper.js";

const CUSHION_S = 0.15; // samples come in bursts, and a reserve of this much keeps the sweep moving
const CATCH_UP_PER_S = 2;
const FURTHEST_BEHIND_S = 1.5;
const UNSETTLED_S = 2.5; // the filter looks ahead, so its output this near the end still changes

export class Tape {
  #first = 0;
  #values = new Float64Array();
  #shown = new Float64Array();
  #filterName = "raw";
  cursor = 0;

  constructor({ rateHz, keptS }) {
    Object.assign(this, { rateHz, capacity: keptS * rateHz });
  }

  get trace() {
    return new Trace(this.#first / this.rateHz, this.rateHz, this.#shown);
  }

  get end() {
    return (this.#first + this.#values.length) / this.rateHz;
  }

  add({ first, values }) {
    const follows = first === this.#first + this.#values.length;
    const old = follows ? this.#values.subarray(-this.capacity) : [];
    this.#values = new Float64Array(old.length + values.length);
    this.#values.set(old);
    this.#values.set(
      values.map((value) => value ?? NaN),
      old.length,
    );
    this.#first = first - old.length;
    const oldShown = this.#shown.subarray(this.#shown.length - old.length);
    this.#filterAfter(oldShown.subarray(0, -Math.round(UNSETTLED_S * this.rateHz)));
  }

  useFilter(name) {
    this.#filterName = name;
    this.#filterAfter([]);
  }

  #filterAfter(settled) {
    const from = Math.max(0, settled.length - Math.round(FILTER_MARGIN_S * this.rateHz));
    const raw = new Trace(0, this.rateHz, this.#values.subarray(from));
    this.#shown = new Float64Array(this.#values.length);
    this.#shown.set(filterTrace(raw, this.#filterName).values, from);
    this.#shown.set(settled);
  }

  /** Moves the cursor on in step with the clock, and eases it towards the newest sample. */
  advance(elapsed) {
    const behind = this.end - CUSHION_S - this.cursor;
    const step = behind > FURTHEST_BEHIND_S ? behind : elapsed * (1 + CATCH_UP_PER_S * behind);
    this.cursor = Math.min(this.end, this.cursor + Math.max(0, step));
  }
}
