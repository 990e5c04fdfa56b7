// The axes that the trends share, so that one moment lies at one place in all of them.

import { elapsedTime, multiples } from "../numbers.js";
import { line, PX_PER_MM } from "../pens.js";
import { DAY_S } from "../wall_clock.js";

export const GUTTER_MM = 21;

const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600];
const TIME_LABEL_MM = 16;

export class TimeAxis {
  constructor({ duration, wallClock }, width) {
    Object.assign(this, { duration, wallClock, right: width - 0.5 });
    this.length = this.right - GUTTER_MM;
  }

  x(time) {
    return GUTTER_MM + (time / this.duration) * this.length;
  }

  /** The place and the time of a click in a drawing that has this axis. */
  locate(svg, { clientX, clientY }) {
    const { left, top } = svg.getBoundingClientRect();
    const [x, y] = [(clientX - left) / PX_PER_MM, (clientY - top) / PX_PER_MM];
    return { x, y, time: ((x - GUTTER_MM) / this.length) * this.duration };
  }

  /** Ticks fall on round times of day, and midnight is named after the day that it begins. */
  draw(pen, bottom) {
    const { duration, wallClock } = this;
    const least = (duration * TIME_LABEL_MM) / this.length;
    const step =
      [...TIME_STEPS_S, DAY_S / 2].find((step) => step >= least) ?? DAY_S * Math.ceil(least / DAY_S);
    for (const tick of multiples(step, wallClock.offset, wallClock.offset + duration)) {
      const time = tick - wallClock.offset;
      const [x, day] = [this.x(time), tick % DAY_S ? "" : wallClock.day(time)];
      const label = wallClock.isKnown
        ? wallClock.time(time).slice(0, step % 60 ? 8 : 5)
        : elapsedTime(time, duration >= 3600);
      const style = { anchor: x > this.right - 5 ? "end" : "middle", weight: day ? 600 : 400 };
      pen.stroke(line(x, 0.3, x, bottom + 1), day ? "faint" : "line", 0.2);
      pen.text(day || label, x, bottom + 4.2, "muted", style);
    }
  }

  /** Rules and labels the multiples of `step` from `low` to `high`. Returns a value's height. */
  drawValues(pen, { low, high, step }, top, bottom) {
    const y = (value) => top + ((high - value) / (high - low)) * (bottom - top);
    for (const value of multiples(step, low, high)) {
      const label = String(Number(value.toPrecision(6))).replace("-", "−");
      pen.stroke(line(GUTTER_MM, y(value), this.right, y(value)), "line", 0.2);
      pen.text(label, GUTTER_MM - 2, y(value) + 1, "muted", { anchor: "end" });
    }
    return y;
  }
}
