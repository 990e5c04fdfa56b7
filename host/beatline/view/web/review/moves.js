// The ways to get about in the recording. None of them changes a mark.

import { clamp } from "../numbers.js";
import { ask, Refusal } from "./api.js";
import { remember, remembered } from "./tab_storage.js";

export const FINE_MM = 0.1;
export const COARSE_MM = 1;

const SAME_PLACE_S = 0.5;

export async function goTo({ selection, viewport, recording }, time, kind) {
  const inside = clamp(time, 0, recording.duration);
  await viewport.reveal(inside);
  selection.put(inside, kind);
}

export function nudge(review, mm) {
  return goTo(review, review.selection.cursor + mm / review.viewport.mmPerS);
}

export async function stepBeat(review, direction, family) {
  const query = { time_s: review.selection.cursor, direction, ...(family && { family }) };
  const time = await ask("neighbour", query);
  if (family) review.selection.anchor = null;
  if (time !== null) await goTo(review, time);
}

export async function stepMark(review, direction) {
  const next = review.selection.neighbour(direction);
  await (next ? goTo(review, next.time, next) : stepBeat(review, direction));
}

export async function turnPage(review, direction) {
  const { viewport } = review;
  review.selection.leave();
  await viewport.moveTo(viewport.start + direction * viewport.duration);
  selectNear(review, (viewport.start + viewport.end) / 2, viewport.duration / 2);
}

/** Shows that time, and selects a beat there if there is one. */
export async function jumpTo(review, time) {
  const { viewport, recording } = review;
  review.selection.leave();
  await viewport.centreOn(time);
  selectNear(review, time, SAME_PLACE_S / recording.timeScale);
}

export function selectNear({ selection, viewport, recording }, time, reach) {
  const away = (beat) => Math.abs(beat.time - time);
  const near = viewport.marks.beats.filter((beat) => away(beat) < reach);
  const nearest = near.sort((one, other) => away(one) - away(other))[0];
  selection.put(nearest?.time ?? clamp(time, 0, recording.duration));
}

export async function showFamily(review, { typical }) {
  review.selection.anchor = null;
  await jumpTo(review, typical);
}

export function stepFamily(review, direction) {
  const { families, selection } = review;
  if (!families.length) throw new Refusal("There are no families.");
  const own = families.findIndex(({ key }) => key === selection.beat?.family);
  return showFamily(review, families.at(own < 0 ? 0 : (own + direction) % families.length));
}

/** Leads through the suspect places, worst first, and remembers which were seen. */
export class Tour {
  #seen = remembered.seen ?? [];
  #place = remembered.place ?? -1;

  unseen({ figures, recording }) {
    const middle = ({ from, to }) => (from + to) / 2;
    const slot = (suspect) => Math.round((middle(suspect) * recording.timeScale) / SAME_PLACE_S);
    const slots = new Set(this.#seen.map(slot));
    const isSeen = (suspect) => [-1, 0, 1].some((beside) => slots.has(slot(suspect) + beside));
    return (figures?.doubts ?? []).filter((suspect) => !isSeen(suspect));
  }

  async step(review, direction) {
    const suspect =
      this.#seen[this.#place + direction] ?? (direction > 0 && this.unseen(review)[0]);
    if (!suspect) return review.say(direction > 0 ? this.#finish(review) : "This was the first.");
    this.#place += direction;
    this.#seen[this.#place] = suspect;
    remember({ seen: this.#seen, place: this.#place });

    const { viewport, selection } = review;
    const { from, to, reason } = suspect;
    await viewport.centreOn(Math.min((from + to) / 2, from + 0.3 * viewport.duration));
    selection.anchor = to > from ? to : null;
    selection.put(from);
    selection.completeCalipers();
    return review.say(reason, "warning");
  }

  #finish({ figures }) {
    [this.#seen, this.#place] = [[], -1];
    remember({ seen: [], place: -1 });
    if (!figures?.doubtCount) return "No place is suspect.";
    return `You have seen the worst ${figures.doubts.length}. The next press begins anew.`;
  }
}
