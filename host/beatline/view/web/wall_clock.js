// Names a moment by the time of day if the start is known, as report/times.py does.

import { clock } from "./numbers.js";

export const DAY_S = 86400;

export class WallClock {
  /** `startOfDay` is in seconds from midnight, or null. `days` has their names, if several. */
  constructor({ startOfDay, days }) {
    Object.assign(this, { isKnown: startOfDay !== null, offset: startOfDay ?? 0, days });
  }

  /** The name of the moment's day, or "" if the recording has only one. */
  day(time) {
    return this.days[Math.floor((this.offset + time + 1e-6) / DAY_S)] ?? "";
  }

  /** Without the day. With `decimals`, the second is not rounded down. */
  time(time, decimals = 0) {
    const parts = 10 ** decimals;
    const own = decimals ? Math.round((this.offset + time) * parts) / parts : this.offset + time;
    const fraction = decimals ? (own % 1).toFixed(decimals).slice(1) : "";
    if (!this.isKnown) return clock(own) + fraction;
    return clock((own + 1e-6) % DAY_S, true).padStart(8, "0") + fraction;
  }

  label(time, decimals = 0) {
    return `${this.day(time)} ${this.time(time, decimals)}`.trim();
  }
}
