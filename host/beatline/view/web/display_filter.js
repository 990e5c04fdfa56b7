// Filters a trace for display, exactly as view/display_filter.py does. That explains each step.

import { Trace } from "./paper.js";

export const FILTER_MARGIN_S = 4.5;

const LONG_GAP_S = 0.2;
const WANDER_BOX_S = 1.1;
const HUMS = [
  { frequenciesHz: [50, 60], boxS: 0.5, lowestAliasHz: 35 },
  { frequenciesHz: [100, 120, 150, 180], boxS: 0.2, lowestAliasHz: 65 },
  { frequenciesHz: [200, 240, 250, 300, 350, 360, 420], boxS: 0.1, lowestAliasHz: 126 },
];
const HUMAN_MUSCLE_HZ = 40;
const TAPER_S = 0.1;
const NEAR_NYQUIST_HZ = 1.5;
const MUSCLE_SIGMA_PERIODS = 0.1987;

/** A new trace. `name` is "raw", "clean" or "muscle". `episodes` are {kind, from, to}. */
export function filterTrace(trace, name, muscleHz = HUMAN_MUSCLE_HZ, episodes = []) {
  if (name === "raw") return trace;
  const { start, rateHz } = trace;
  const values = Float64Array.from(trace.values);
  const indexOf = (time) => Math.max(0, Math.ceil((time - start) * rateHz));
  for (const { kind, from, to } of episodes)
    if (kind === "no_signal") values.fill(NaN, indexOf(from), indexOf(to));
  const shown = new Float64Array(values.length).fill(NaN);
  for (const [first, end] of betweenLongGaps(values, rateHz)) {
    const run = values.subarray(first, end);
    shown.set(filterRun(run, rateHz, name, muscleHz), first);
  }
  return new Trace(start, rateHz, shown);
}

function betweenLongGaps(values, rateHz) {
  const runs = [];
  values.forEach((value, index) => {
    if (Number.isNaN(value)) return;
    if (runs.length && index - runs.at(-1)[1] < LONG_GAP_S * rateHz) runs.at(-1)[1] = index + 1;
    else runs.push([index, index + 1]);
  });
  return runs;
}

function filterRun(run, rateHz, name, muscleHz) {
  const known = run.map((value) => !Number.isNaN(value));
  let values = run.map((value) => value || 0);
  values = subtractTwice(
    values,
    weightedAverage(known, (x) => movingAverage(x, WANDER_BOX_S * rateHz, 3)),
  );
  const tapered = movingAverage(known, TAPER_S * rateHz, 1).map(
    (share, at) => known[at] * Math.max(2 * share - 1, 0.01) ** 2,
  );
  for (const { frequenciesHz, boxS, lowestAliasHz } of HUMS) {
    const ownBoxS = Math.min((boxS * muscleHz) / HUMAN_MUSCLE_HZ, HUMS[0].boxS);
    const nearby = weightedAverage(tapered, (x) => movingAverage(x, ownBoxS * rateHz, 2));
    for (const hz of frequenciesHz) {
      const aliasHz = Math.abs(hz - Math.round(hz / rateHz) * rateHz);
      if (aliasHz >= lowestAliasHz)
        values = subtractTwice(values, fittedSine(nearby, run.length, aliasHz, rateHz));
    }
  }
  if (name === "muscle") {
    const sigma = (MUSCLE_SIGMA_PERIODS * rateHz) / muscleHz;
    const smooth = weightedAverage(known, (x) => blurred(x, sigma));
    values = subtract(values, subtractTwice(values, smooth));
  }
  return values.map((value, at) => (known[at] ? value : NaN));
}

// These loops run some hundred times a trace, and `map` with a callback is several times slower.
function subtract(values, others) {
  const rest = new Float64Array(values.length);
  for (let at = 0; at < rest.length; at++) rest[at] = values[at] - others[at];
  return rest;
}

function multiply(values, others) {
  const products = new Float64Array(values.length);
  for (let at = 0; at < products.length; at++) products[at] = values[at] * others[at];
  return products;
}

function subtractTwice(values, estimate) {
  const rest = subtract(values, estimate(values));
  return subtract(rest, estimate(rest));
}

function weightedAverage(weights, smooth) {
  const shares = smooth(weights).map((total) => 1 / Math.max(total, 1e-9));
  return (values) => multiply(smooth(multiply(weights, values)), shares);
}

function fittedSine(average, length, hz, rateHz) {
  const [cosine, sine] = [new Float64Array(length), new Float64Array(length)];
  for (let at = 0; at < length; at++) {
    const angle = (2 * Math.PI * hz * at) / rateHz;
    [cosine[at], sine[at]] = [Math.cos(angle), Math.sin(angle)];
  }
  const sides = rateHz / 2 - hz < NEAR_NYQUIST_HZ ? 1 : 2;
  return (values) => {
    const [hum, quadrature] = [cosine, sine].map((carrier) => average(multiply(values, carrier)));
    for (let at = 0; at < length; at++)
      hum[at] = sides * (hum[at] * cosine[at] + quadrature[at] * sine[at]);
    return hum;
  };
}

function movingAverage(values, length, count) {
  const reach = Math.floor(length / 2);
  const means = new Float64Array(values.length);
  for (let at = -reach, sum = 0; at < values.length; at++) {
    if (at + reach < values.length) sum += values[at + reach];
    if (at > reach) sum -= values[at - reach - 1];
    if (at >= 0) means[at] = sum / (2 * reach + 1);
  }
  return count > 1 ? movingAverage(means, length, count - 1) : means;
}

function blurred(values, sigma) {
  const reach = Math.round(4 * sigma);
  const sums = new Float64Array(values.length);
  for (let offset = -reach; offset <= reach; offset++) {
    const weight = Math.exp(-0.5 * (offset / sigma) ** 2);
    const end = Math.min(values.length, values.length - offset);
    for (let at = Math.max(0, -offset); at < end; at++) sums[at] += weight * values[at + offset];
  }
  return sums;
}
