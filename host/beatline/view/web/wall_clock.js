// Names a moment by the time of day if the start is known, as report/times.py does.

import { elapsedTime } from "./numbers.js";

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
    if (!this.isKnown) return elapsedTime(own) + fraction;
    return elapsedTime((own + 1e-6) % DAY_S, true).padStart(8, "0") + fraction;
  }

  label(time, decimals = 0) {
    return `${this.day(time)} ${this.time(time, decimals)}`.trim();
  }

  /** What `read` takes, for a placeholder and for an error message. */
  get hint() {
    return this.isKnown
      ? { short: "hh:mm", long: "as a time of day such as 14:05, or in seconds from its start" }
      : { short: "h:mm:ss", long: "as seconds or as h:mm:ss" };
  }

  /**
   * The moment that a person typed, or NaN if it is not in the recording. A bare number is seconds
   * from the start. Without its day, a time of day is the one that is nearest to `near`.
   */
  read(text, duration, near) {
    const [, day, digits = ""] = text.trim().match(/^(?:(.+?) +)?([\d:.,]+)$/) ?? [];
    const parts = digits.split(":").map((part) => Number(part.replace(",", ".") || NaN));
    const inSeconds = (parts) => parts.reduce((seconds, part) => 60 * seconds + part);
    if (!this.isKnown || parts.length === 1)
      return !day && inSeconds(parts) <= duration ? inSeconds(parts) : NaN;

    const [hours, minutes, seconds = 0] = parts;
    if (parts.length > 3 || hours >= 24 || minutes >= 60 || seconds >= 60) return NaN;
    const lastsS = parts.length === 2 ? 60 : 1; // "22:17" has begun when a start is at 22:17:05
    const [nearest = NaN] = (this.days.length ? this.days : [day ?? ""])
      .map((name, index) => ({ name, time: index * DAY_S + inSeconds([hours, minutes, seconds]) }))
      .filter(({ name }) => name.toLowerCase().startsWith(day?.toLowerCase() ?? ""))
      .map(({ time }) => time - this.offset)
      .filter((time) => time > -lastsS && time <= duration)
      .sort((one, other) => Math.abs(one - near) - Math.abs(other - near));
    return Math.max(0, nearest);
  }
}
