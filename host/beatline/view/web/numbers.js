// Small arithmetic and wording that the drawings share. Times are seconds throughout.

export const clamp = (value, lowest, highest) => Math.max(lowest, Math.min(highest, value));

/** The multiples of `step` from `from` to `to`. */
export function multiples(step, from, to) {
  const first = Math.ceil(from / step - 1e-9);
  const length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/** The values below which those shares of the finite values lie. NaN if there are none. */
export function quantiles(values, ...shares) {
  const sorted = Float64Array.from(values).filter(Number.isFinite).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? NaN);
}

/** How many of the sorted values lie below `limit`. */
export function countBelow(sorted, limit) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** As m:ss, or h:mm:ss from an hour on. */
export function elapsedTime(time, alwaysHours = false) {
  const whole = Math.floor(time + 1e-6);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const padded = (value) => String(value).padStart(2, "0");
  return `${hours || alwaysHours ? `${hours}:${padded(minutes)}` : minutes}:${padded(whole % 60)}`;
}
