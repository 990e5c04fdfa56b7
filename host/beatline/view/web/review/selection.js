// The cursor, the mark under it, the calipers, and a mark that is being moved.

const SAME_TIME_S = 0.0006;
const NEAR_S = 2;
const BEAT = { wave: "R", side: "peak" };

/** Whatever can be moved, in order: {time, wave, side, beat}, and for a bound also {on, off}. */
export function handlesOf({ beats, waves }) {
  const bounds = waves.flatMap((wave) =>
    wave.on === null || wave.off === null
      ? []
      : ["on", "off"].map((side) => ({ ...wave, side, time: wave[side] })),
  );
  const peaks = beats.map(({ time }) => ({ ...BEAT, time, beat: time }));
  return [...bounds, ...peaks].sort((one, other) => one.time - other.time);
}

export class Selection {
  cursor = 0;
  /** The handle that the cursor carries, or null. */
  held = null;
  #kind = BEAT; // tells apart two bounds at one time
  #anchor = null;
  #marked = null; // the stretch of calipers that are complete, and do not follow a jump

  constructor(viewport) {
    this.viewport = viewport;
  }

  put(time, { wave, side } = BEAT) {
    this.cursor = time;
    this.#kind = { wave, side };
    const [from, to] = this.#marked ?? [time, time];
    if (time < from - NEAR_S || time > to + NEAR_S) this.leave();
  }

  /** The calipers' other leg, or null. */
  get anchor() {
    return this.#anchor;
  }

  set anchor(time) {
    [this.#anchor, this.#marked] = [time, null];
  }

  /** From now on the calipers can be adjusted, but go when the cursor leaves their stretch. */
  completeCalipers() {
    this.#marked = this.span;
  }

  leave() {
    if (this.#marked) this.anchor = null;
  }

  get isInView() {
    return this.viewport.start <= this.cursor && this.cursor <= this.viewport.end;
  }

  get handle() {
    if (this.held) return this.held;
    const { wave, side } = this.#kind;
    return handlesOf(this.viewport.marks).find(
      (own) =>
        own.wave === wave && own.side === side && Math.abs(own.time - this.cursor) < SAME_TIME_S,
    );
  }

  /** The one under the cursor, or the one whose bound is. */
  get beat() {
    const time = this.handle?.beat;
    return this.viewport.marks.beats.find((beat) => beat.time === time);
  }

  /** [from, to] between the calipers, or null. */
  get span() {
    if (this.anchor === null || Math.abs(this.anchor - this.cursor) < SAME_TIME_S) return null;
    return [Math.min(this.anchor, this.cursor), Math.max(this.anchor, this.cursor)];
  }

  /** The episode of this kind that holds the cursor and the calipers. */
  episode(kind) {
    const [from, to] = this.span ?? [this.cursor, this.cursor];
    return this.viewport.marks.episodes.find(
      (own) => own.kind === kind && own.from <= from + SAME_TIME_S && to - SAME_TIME_S <= own.to,
    );
  }

  /** The next handle in that direction, if one is loaded. */
  neighbour(direction) {
    const { handle, cursor } = this;
    const handles = handlesOf(this.viewport.marks);
    if (direction < 0) handles.reverse();
    const isOwn = (own) => ["time", "wave", "side"].every((key) => own[key] === handle[key]);
    if (handle) return handles[handles.findIndex(isOwn) + 1];
    return handles.find(({ time }) => direction * (time - cursor) > 0);
  }
}
