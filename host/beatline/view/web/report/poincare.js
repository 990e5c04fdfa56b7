// Each RR interval against the one before it.

import { multiples, quantiles } from "../numbers.js";
import { box, dot, line, SvgPen } from "../pens.js";

const LARGEST_MM = 78;
const MARGINS_MM = { left: 10, bottom: 10, top: 5, right: 4 };
const CELL_MM = 0.3; // pairs that fall in one cell share a dot
const STRAY_SHARE = 0.002; // at each end may lie outside, so that they do not squash the rest

/** Successive trusted intervals in ms, and whether a beat that is not N (type 0) takes part. */
export function intervalPairs({ rr, trusted, type }) {
  const pairs = [];
  for (let beat = 1; beat < rr.length; beat++) {
    if (!trusted[beat - 1] || !trusted[beat]) continue;
    const isEctopic = Boolean(type[beat - 2] || type[beat - 1] || type[beat]);
    pairs.push({ before: 1000 * rr[beat - 1], after: 1000 * rr[beat], isEctopic });
  }
  return pairs;
}

export function drawPoincare(parent, width, pairs) {
  const { left, bottom, top, right } = MARGINS_MM;
  const side = Math.min(width, LARGEST_MM) - left - right;
  const pen = new SvgPen(parent, left + side + right, top + side + bottom);
  const { low, high, step } = intervalAxis(pairs);
  const x = (ms) => left + ((ms - low) / (high - low)) * side;
  const y = (ms) => top + ((high - ms) / (high - low)) * side;

  for (const ms of multiples(step, low, high)) {
    pen.stroke(
      line(x(ms), y(low), x(ms), y(high)) + line(x(low), y(ms), x(high), y(ms)),
      "line",
      0.2,
    );
    pen.text(ms, x(ms), y(low) + 4, "muted");
    pen.text(ms, left - 1.5, y(ms) + 1, "muted", { anchor: "end" });
  }
  pen.stroke(
    box(x(low), y(low), x(high), y(high)) + line(x(low), y(low), x(high), y(high)),
    "faint",
    0.2,
  );
  pen.text("RR, ms", left + side / 2, y(low) + 8.5, "muted");
  pen.text("next RR, ms", left, 3, "muted", { anchor: "start" });

  const inside = pairs.filter(({ before, after }) =>
    [before, after].every((ms) => low <= ms && ms <= high),
  );
  const outside = pairs.length - inside.length;
  if (outside) pen.text(`${outside} beyond the axes`, x(high), 3, "muted", { anchor: "end" });
  const size = pairs.length > 500 ? 0.6 : 1.1;
  const placesOf = (isEctopic) =>
    inside
      .filter((pair) => pair.isEctopic === isEctopic)
      .map(({ before, after }) => [x(before), y(after)]);
  const cross = (x, y) =>
    line(x - size / 2, y, x + size / 2, y) + line(x, y - size / 2, x, y + size / 2);
  for (const cells of layersOf(placesOf(false)))
    pen.stroke(cells.map((at) => dot(...at)).join(""), "p", size, 0.6);
  for (const cells of layersOf(placesOf(true)))
    pen.stroke(cells.map((at) => cross(...at)).join(""), "warning", 0.2, 0.7);
}

function intervalAxis(pairs) {
  const intervals = pairs.flatMap(({ before, after }) => [before, after]);
  const [shortest, longest] = quantiles(intervals, STRAY_SHARE, 1 - STRAY_SHARE);
  const spread = longest - shortest;
  const step =
    [5, 10, 20, 50, 100, 200, 500].find((step) => Math.max(spread, shortest / 4) <= 4 * step) ??
    1000 * Math.ceil(spread / 4000);
  const low = step * Math.max(0, Math.floor(shortest / step - 0.2));
  return { low, high: step * Math.ceil(longest / step + 0.2), step };
}

/** The cells that hold at least 1, 4 and 16 places. Drawn over each other, they show density. */
function layersOf(places) {
  const cells = new Map();
  for (const place of places) {
    const key = Math.round(place[0] / CELL_MM) * 4096 + Math.round(place[1] / CELL_MM);
    if (!cells.has(key)) cells.set(key, { place, count: 0 });
    cells.get(key).count++;
  }
  const all = [...cells.values()];
  return [1, 4, 16].map((least) =>
    all.filter(({ count }) => count >= least).map(({ place }) => place),
  );
}
