// The whole recording on one time axis: the heart-rate trend over the quality timeline.

import { clamp, countBelow, multiples, quantiles } from "../numbers.js";
import { box, dot, line, point, SvgPen } from "../pens.js";
import { GUTTER_MM, TimeAxis } from "./axes.js";

const TREND_MM = 30;
const LANE_MM = 4;
const COLUMN_MM = 0.5;
const MOST_DOTS_A_COLUMN = 8; // beyond this, a band reads better than a dot for each beat
const SNAP_MM = 1.5;
const NAME_LETTER_MM = 1.4;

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
    this.axis = new TimeAxis(this.recording, width);
    this.columns = Math.floor(this.axis.length / COLUMN_MM);
    this.pen = new SvgPen(parent, width, this.bottom + 5);
    this.axis.draw(this.pen, this.bottom);
    if (this.rates.time.length) this.#drawTrend();
    this.lanes.forEach((lane, index) => this.#drawLane(lane, this.lanesTop + index * LANE_MM));
    this.pen.stroke("M0 0", "text", 0.35);
    this.frame = this.pen.svg.lastChild;
  }

  /** Frames the stretch that the strips show. */
  showStretch(from, to) {
    const right = Math.max(this.axis.x(to), this.axis.x(from) + 0.6);
    this.frame.setAttribute("d", box(this.axis.x(from), 0.3, right, this.bottom + 0.3));
  }

  /** The time under a click. In a lane it is that of the nearest entry, if one is close. */
  timeOfClick(click) {
    const { x, y, time } = this.axis.locate(this.pen.svg, click);
    const { from = [], to = [] } = this.lanes[Math.floor((y - this.lanesTop) / LANE_MM)] ?? {};
    const next = countBelow(from, time);
    const [nearest] = [next - 1, next]
      .map((index) => clamp(time, from[index], to[index]))
      .filter((near) => Math.abs(this.axis.x(near) - x) < SNAP_MM)
      .sort((one, other) => Math.abs(one - time) - Math.abs(other - time));
    return nearest ?? time;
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
      return this.pen.stroke(polyline(medians, 1.5 * COLUMN_MM), "p", 0.35);
    }
    const points = Array.from(time, (at, index) => ({ x: this.axis.x(at), y: y(bpm[index]) }));
    const isSparse = points.length < this.columns;
    if (isSparse) this.pen.stroke(polyline(points, this.axis.x(2.5) - GUTTER_MM), "p", 0.25, 0.45);
    this.pen.stroke(points.map(({ x, y }) => dot(x, y)).join(""), "p", isSparse ? 1 : 0.55);
  }

  /** For each column that has beats: the 5th, 50th and 95th percentile of their rates. */
  #rateBands() {
    const { time, bpm } = this.rates;
    const span = this.recording.duration / this.columns;
    return multiples(span, 0, this.recording.duration)
      .map((from) => {
        const own = bpm.subarray(countBelow(time, from), countBelow(time, from + span));
        return { x: this.axis.x(from), bpm: quantiles(own, 0.05, 0.5, 0.95) };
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
    const y = this.axis.drawValues(this.pen, { low, high, step }, 2, this.trendMm);
    this.pen.text("bpm", 0, 3, "muted", { anchor: "start" });
    return y;
  }

  /** A column is darker where the lane's entries cover more of its time. */
  #drawLane({ name, ink, from, to, blocks = [] }, top) {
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
    this.pen.fill(box(GUTTER_MM, top + 0.5, this.axis.right, top + LANE_MM - 0.5), "faint", 0.14);
    const shades = Array.from(shares, (share) => Math.ceil(4 * Math.min(share, 1)));
    for (const shade of [1, 2, 3, 4]) {
      const boxes = shades.map((own, column) => {
        const [left, right] = [this.axis.x(column * span), this.axis.x((column + 1) * span)];
        return own === shade ? box(left, top + 0.5, right, top + LANE_MM - 0.5) : "";
      });
      this.pen.fill(boxes.join(""), ink, 0.05 + 0.2 * shade);
    }
    for (const block of blocks) this.#nameBlock(block, top);
  }

  #nameBlock({ time, end, text }, top) {
    const [left, right] = [time, end].map((at) => this.axis.x(clamp(at, 0, this.recording.duration)));
    if (right - left < NAME_LETTER_MM * (text.length + 1)) return;
    this.pen.stroke(line(left, top, left, top + LANE_MM), "card", 0.4);
    this.pen.text(text, (left + right) / 2, top + 2.8, "card", { size: 2.4, weight: 600 });
  }
}

/** A line through the points that breaks off where they lie more than `reach` apart. */
export function polyline(points, reach) {
  const isNear = (index) => index > 0 && points[index].x - points[index - 1].x < reach;
  return points.map(({ x, y }, index) => (isNear(index) ? `L${point(x, y)}` : dot(x, y))).join("");
}

/** The timeline's rows, each with sorted spans. Empty ones are left out, except "good". */
export function lanesOf(recording) {
  const { qualities, qualitySpans, typeSpans, correctedSpans, episodes, episodeKinds } = recording;
  const diaryLane = (name, isNote) => {
    const own = recording.diary.filter(
      (entry) => entry.isNote === isNote && entry.end >= 0 && entry.time <= recording.duration,
    );
    const from = own.map(({ time }) => Math.max(0, time));
    const to = own.map(({ end }) => Math.min(end, recording.duration));
    return { name, ink: "note", from, to, blocks: own.filter(({ time, end }) => end > time) };
  };
  const episodeLanes = Object.entries(episodeKinds).map(([name, kind]) => ({
    ...kind,
    name: kind.lane,
    ...episodes[name],
  }));
  return [
    ...qualities.map((name) => ({
      name: name === "gap" ? "near a gap" : name.replace("_", " "),
      ink: name === "good" ? "p" : "warning",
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
    diaryLane("notes", true),
    diaryLane("events", false),
  ].filter(({ name, from }) => from?.length || name === "good");
}
