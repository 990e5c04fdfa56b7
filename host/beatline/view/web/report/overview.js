// The whole recording on one time axis: the heart-rate trend over the quality timeline.

import { clamp, clock, countBelow, multiples, quantiles } from "../numbers.js";
import { box, dot, line, point, PX_PER_MM, SvgPen } from "../pens.js";

const GUTTER_MM = 21;
const TREND_MM = 30;
const LANE_MM = 4;
const COLUMN_MM = 0.5;
const MOST_DOTS_A_COLUMN = 8; // beyond this, a band reads better than a dot for each beat
const SNAP_MM = 1.5;
const TIME_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600];

export class Overview {
  constructor(recording, { lanes = lanesOf(recording), trendMm = TREND_MM } = {}) {
    Object.assign(this, { recording, lanes, trendMm });
    const { time, rr, trusted } = recording.beats;
    this.rates = { time: time.filter((_, index) => trusted[index]) };
    this.rates.bpm = rr.filter((_, index) => trusted[index]).map((interval) => 60 / interval);
    this.lanesTop = this.rates.time.length ? trendMm + 4 : 0;
    this.bottom = this.lanesTop + this.lanes.length * LANE_MM;
  }

  draw(parent, width) {
    this.right = width - 0.5;
    this.columns = Math.floor((this.right - GUTTER_MM) / COLUMN_MM);
    this.pen = new SvgPen(parent, width, this.bottom + 5);
    this.#drawTimeAxis();
    if (this.rates.time.length) this.#drawTrend();
    this.lanes.forEach((lane, index) => this.#drawLane(lane, this.lanesTop + index * LANE_MM));
    this.pen.stroke("M0 0", "text", 0.35);
    this.frame = this.pen.svg.lastChild;
  }

  /** Frames the stretch that the strips show. */
  showStretch(from, to) {
    const right = Math.max(this.#x(to), this.#x(from) + 0.6);
    this.frame.setAttribute("d", box(this.#x(from), 0.3, right, this.bottom + 0.3));
  }

  /** The time under a click. In a lane it is that of the nearest entry, if one is close. */
  timeOfClick({ clientX, clientY }) {
    const { left, top } = this.pen.svg.getBoundingClientRect();
    const [x, y] = [(clientX - left) / PX_PER_MM, (clientY - top) / PX_PER_MM];
    const time = ((x - GUTTER_MM) / (this.right - GUTTER_MM)) * this.recording.duration;
    const { from = [], to = [] } = this.lanes[Math.floor((y - this.lanesTop) / LANE_MM)] ?? {};
    const next = countBelow(from, time);
    const [nearest] = [next - 1, next]
      .map((index) => clamp(time, from[index], to[index]))
      .filter((near) => Math.abs(this.#x(near) - x) < SNAP_MM)
      .sort((one, other) => Math.abs(one - time) - Math.abs(other - time));
    return nearest ?? time;
  }

  #x(time) {
    return GUTTER_MM + (time / this.recording.duration) * (this.right - GUTTER_MM);
  }

  #drawTimeAxis() {
    const { duration } = this.recording;
    const least = (duration * 16) / (this.right - GUTTER_MM);
    const step = TIME_STEPS_S.find((step) => step >= least) ?? 43200 * Math.ceil(least / 43200);
    for (const time of multiples(step, 0, duration)) {
      const x = this.#x(time);
      const anchor = x > this.right - 5 ? "end" : "middle";
      this.pen.stroke(line(x, 0.3, x, this.bottom + 1), "line", 0.2);
      this.pen.text(clock(time, duration >= 3600), x, this.bottom + 4.2, "muted", { anchor });
    }
  }

  #drawTrend() {
    const { time, bpm } = this.rates;
    const bands = time.length > MOST_DOTS_A_COLUMN * this.columns ? this.#rateBands() : null;
    const drawn = bands ? bands.flatMap((band) => band.bpm) : bpm;
    const y = this.#drawRateAxis(...quantiles(drawn, 0, 1));
    if (bands) {
      const spreads = bands.map(({ x, bpm }) => box(x, y(bpm[0]), x + COLUMN_MM, y(bpm[2])));
      this.pen.fill(spreads.join(""), "p", 0.22);
      const medians = bands.map(({ x, bpm }) => ({ x: x + COLUMN_MM / 2, y: y(bpm[1]) }));
      return this.pen.stroke(joined(medians, 1.5 * COLUMN_MM), "p", 0.35);
    }
    const points = Array.from(time, (at, index) => ({ x: this.#x(at), y: y(bpm[index]) }));
    const isSparse = points.length < this.columns;
    if (isSparse) this.pen.stroke(joined(points, this.#x(2.5) - GUTTER_MM), "p", 0.25, 0.45);
    this.pen.stroke(points.map(({ x, y }) => dot(x, y)).join(""), "p", isSparse ? 1 : 0.55);
  }

  /** For each column that has beats: the 5th, 50th and 95th percentile of their rates. */
  #rateBands() {
    const { time, bpm } = this.rates;
    const span = this.recording.duration / this.columns;
    return multiples(span, 0, this.recording.duration)
      .map((from) => {
        const own = bpm.subarray(countBelow(time, from), countBelow(time, from + span));
        return { x: this.#x(from), bpm: quantiles(own, 0.05, 0.5, 0.95) };
      })
      .filter(({ bpm }) => !Number.isNaN(bpm[1]));
  }

  #drawRateAxis(slowest, fastest) {
    const mostSteps = (4 * this.trendMm) / TREND_MM;
    const step = [10, 20, 50, 100].find((step) => fastest - slowest <= mostSteps * step) ?? 200;
    const [low, high] = [
      step * Math.floor((slowest - 1) / step),
      step * Math.ceil((fastest + 1) / step),
    ];
    const y = (bpm) => 2 + ((high - bpm) / (high - low)) * (this.trendMm - 2);
    for (const bpm of multiples(step, low, high)) {
      this.pen.stroke(line(GUTTER_MM, y(bpm), this.right, y(bpm)), "line", 0.2);
      this.pen.text(bpm, GUTTER_MM - 2, y(bpm) + 1, "muted", { anchor: "end" });
    }
    this.pen.text("bpm", 0, 3, "muted", { anchor: "start" });
    return y;
  }

  /** A column is darker where the lane's entries cover more of its time. */
  #drawLane({ name, ink, from, to }, top) {
    const span = this.recording.duration / this.columns;
    const shares = new Float64Array(this.columns);
    from.forEach((start, index) => {
      const first = clamp(Math.floor(start / span), 0, this.columns - 1);
      for (let column = first; column === first || column * span < to[index]; column++) {
        const covered = Math.min(to[index], (column + 1) * span) - Math.max(start, column * span);
        shares[column] += start === to[index] ? 1 : Math.max(covered / span, 1e-6);
      }
    });
    this.pen.text(name, GUTTER_MM - 2, top + 2.8, "muted", { anchor: "end" });
    this.pen.fill(box(GUTTER_MM, top + 0.5, this.right, top + LANE_MM - 0.5), "faint", 0.14);
    const shades = Array.from(shares, (share) => Math.ceil(4 * Math.min(share, 1)));
    for (const shade of [1, 2, 3, 4]) {
      const boxes = shades.map((own, column) => {
        const [left, right] = [this.#x(column * span), this.#x((column + 1) * span)];
        return own === shade ? box(left, top + 0.5, right, top + LANE_MM - 0.5) : "";
      });
      this.pen.fill(boxes.join(""), ink, 0.05 + 0.2 * shade);
    }
  }
}

/** A line through the points that breaks off where they lie more than `reach` apart. */
function joined(points, reach) {
  const isNear = (index) => index > 0 && points[index].x - points[index - 1].x < reach;
  return points.map(({ x, y }, index) => (isNear(index) ? `L${point(x, y)}` : dot(x, y))).join("");
}

/** The timeline's rows, each with sorted spans. Empty ones are left out, except "good". */
export function lanesOf(recording) {
  const { qualities, qualitySpans, typeSpans, correctedSpans, episodes, episodeKinds } = recording;
  const noteTimes = recording.notes.map((note) => note.time);
  const episodeLanes = Object.entries(episodeKinds).map(([name, kind]) => ({
    ...kind,
    name: kind.lane,
    ...episodes[name],
  }));
  return [
    ...qualities.map((name) => ({
      name: name === "gap" ? "near a gap" : name.replace("_", " "),
      ink: name === "good" ? "p" : "doubt",
      isDetail: true,
      ...qualitySpans[name],
    })),
    ...episodeLanes.filter(({ isLost }) => isLost),
    { name: "by hand", ink: "note", ...correctedSpans },
    ...Object.entries(typeSpans).map(([type, spans]) => ({
      name: `${type} beats`,
      ink: "text",
      isDetail: type === "Q",
      ...spans,
    })),
    ...episodeLanes.filter(({ isLost }) => !isLost),
    { name: "notes", ink: "note", from: noteTimes, to: noteTimes },
  ].filter(({ name, from }) => from?.length || name === "good");
}
