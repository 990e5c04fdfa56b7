// The recording inside the report, as report/packing.py and report/content.py stored it.

import { FILTER_MARGIN_S, filterTrace } from "../display_filter.js";
import { countBelow } from "../numbers.js";
import { MM_PER_S, Trace } from "../paper.js";
import { WallClock } from "../wall_clock.js";

const LONGEST_WAVE_S = 2;

export async function unpack(text) {
  const deflated = new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]);
  const inflated = deflated.stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(inflated).arrayBuffer());
  const planes = bytes[0];
  const values = new Float64Array((bytes.length - 1) / planes);
  for (let index = 0, value = 0; index < values.length; index++) {
    let zigzag = 0;
    for (let plane = planes - 1; plane >= 0; plane--) {
      zigzag = 256 * zigzag + bytes[1 + plane * values.length + index];
    }
    values[index] = value += zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
  }
  return values;
}

/** Unpacks every string of a nested object. What is named *Ms comes back in seconds. */
async function unpackAll(packed) {
  const entries = Object.entries(packed).map(async ([name, part]) => {
    if (typeof part !== "string") return [name, await unpackAll(part)];
    const values = await unpack(part);
    return name.endsWith("Ms")
      ? [name.slice(0, -2), values.map((ms) => ms / 1000)]
      : [name, values];
  });
  return Object.fromEntries(await Promise.all(entries));
}

/** In millimetres of paper. Only the blocks that it needs are unpacked. */
async function unpackTrace({ start, rateHz, blocks, blockLength, stepMm, missing }, from, to) {
  const blockAt = (time) => Math.max(0, Math.floor(((time - start) * rateHz) / blockLength));
  const parts = await Promise.all(blocks.slice(blockAt(from), blockAt(to + 1) + 1).map(unpack));
  const steps = Float64Array.from(parts.flatMap((part) => Array.from(part)));
  const values = steps.map((step) => (step === missing ? NaN : step * stepMm));
  return new Trace(start + (blockAt(from) * blockLength) / rateHz, rateHz, values).cut(from, to);
}

function indicesBetween(times, from, to) {
  const first = countBelow(times, from);
  return Array.from({ length: countBelow(times, to) - first }, (_, index) => first + index);
}

/** The label over a beat. One that is not timed gets "?": after S or V, or in place of N or Q. */
export function remarkOn(type, isTimed) {
  if (isTimed) return type === "N" ? "" : type;
  return "SV".includes(type) ? `${type}?` : "?";
}

export class Recording {
  static async open(content) {
    const wallClock = new WallClock(content.wallClock);
    return Object.assign(new Recording(), content, await unpackAll(content.columns), { wallClock });
  }

  /** On faster paper a row begins within a second. */
  get timeDecimals() {
    return Math.min(2, Math.log2(this.mmPerS / MM_PER_S));
  }

  /** The ECG, with the margins that its filter needs, and the further channels. */
  async stretch(start, end) {
    const [from, to] = [start - FILTER_MARGIN_S, end + FILTER_MARGIN_S];
    const stored = [this.trace, ...this.channels.map(({ trace }) => trace)];
    const [trace, ...channels] = await Promise.all(stored.map((own) => unpackTrace(own, from, to)));
    return { start, end, trace, channels };
  }

  /** The stretch with its ECG filtered, for no more than lies between its start and end. */
  filtered(stretch, { name, muscleHz }) {
    const raw = stretch.trace.cut(stretch.start - FILTER_MARGIN_S, stretch.end + FILTER_MARGIN_S);
    const episodes = this.episodesBetween(raw.start, stretch.end + FILTER_MARGIN_S);
    return { ...stretch, trace: filterTrace(raw, name, muscleHz, episodes) };
  }

  wavesBetween(from, to) {
    return Object.entries(this.waves).flatMap(([wave, { on, off }]) =>
      indicesBetween(on, from - LONGEST_WAVE_S, to).map((at) => ({
        wave,
        on: on[at],
        off: off[at],
      })),
    );
  }

  peaksBetween(from, to) {
    return Object.entries(this.peaks).flatMap(([wave, { time }]) =>
      indicesBetween(time, from, to).map((index) => ({ wave, time: time[index] })),
    );
  }

  beatsBetween(from, to) {
    const { time, rr, timed, type, corrected } = this.beats;
    return indicesBetween(time, from, to).map((index) => ({
      time: time[index],
      rrMs: 1000 * rr[index],
      isCorrected: Boolean(corrected[index]),
      remark: remarkOn(this.types[type[index]], Boolean(timed[index])),
    }));
  }

  /** Cut to that stretch. */
  episodesBetween(start, end) {
    return Object.entries(this.episodes).flatMap(([kind, { from, to }]) => {
      const first = countBelow(to, start);
      return Array.from(from.subarray(first, countBelow(from, end)), (time, index) => ({
        kind,
        from: Math.max(time, start),
        to: Math.min(to[first + index], end),
      }));
    });
  }

  /** One for each entry of the diary, and one where a block ends unless another begins there. */
  flagsBetween(from, to) {
    const isShown = ({ time }) => from <= time && time <= to;
    const starts = this.diary.filter(isShown);
    const ends = this.diary
      .filter(({ time, end }) => end > time)
      .map(({ end, text }) => ({ time: end, text: `end of ${text}` }))
      .filter((end) => isShown(end) && !starts.some(({ time }) => Math.abs(time - end.time) < 0.01));
    return [...starts, ...ends];
  }
}
