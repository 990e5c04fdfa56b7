// Each change to the marks, as a request for review/edits.py.

import { Refusal } from "./api.js";
import { goTo } from "./moves.js";

const SNAP_S = 0.08; // for a human, and less for a faster heart
const OWN_S = 0.15; // the least that a reset covers to either side of a beat

function refuse(advice) {
  throw new Refusal(advice);
}

const cellsOf = ([from, to]) => ({ time_s: from, end_s: to });

/** The beats between the calipers, or else the selected one. */
function chosenBeats({ span, beat }) {
  if (span) return cellsOf(span);
  return { time_s: (beat ?? refuse("Select a beat first, by a click or with ← and →.")).time };
}

function spanBetweenCalipers({ span }) {
  return cellsOf(span ?? refuse("Mark a stretch first: drag over it, or press C and move on."));
}

export function familyOfSelection({ selection }) {
  return selection.beat?.family ?? refuse("Select a beat that has a family first.");
}

async function editAndCloseCalipers(review, edit) {
  const { selection, viewport } = review;
  await review.edit(edit);
  selection.anchor = null;
  const isScrolledAway = selection.cursor < viewport.start || selection.cursor > viewport.end;
  if (isScrolledAway) await viewport.centreOn(selection.cursor);
}

export async function addBeat(review, { isExact = false } = {}) {
  const { selection, recording } = review;
  const snap = isExact ? 0 : SNAP_S / recording.timeScale;
  selection.anchor = null;
  selection.put(await review.edit({ action: "add", time_s: selection.cursor, snap_s: snap }));
}

export function deleteChosen(review) {
  const { span, handle } = review.selection;
  if (!span && ["P", "T"].includes(handle?.wave))
    return review.edit({ action: "no_wave", time_s: handle.peak, value: handle.wave });
  return editAndCloseCalipers(review, { action: "delete", ...chosenBeats(review.selection) });
}

export function setType(review, value) {
  return editAndCloseCalipers(review, { action: "type", value, ...chosenBeats(review.selection) });
}

export function accept(review) {
  return editAndCloseCalipers(review, { action: "accept", ...chosenBeats(review.selection) });
}

export function editFamily(review, family, action, value) {
  return review.edit({ action, value, family });
}

export function toggleExclusion(review) {
  const { selection } = review;
  const { exclusion, span } = selection;
  const edit = exclusion
    ? { action: "include", ...cellsOf(span ?? [exclusion.from, exclusion.to]) }
    : { action: "exclude", ...spanBetweenCalipers(selection) };
  return editAndCloseCalipers(review, edit);
}

export async function drawWave(review, wave) {
  const cells = spanBetweenCalipers(review.selection);
  await editAndCloseCalipers(review, { action: "wave", value: wave, ...cells });
  review.selection.put(cells.end_s, { wave, side: "off" });
}

/** Between the calipers, or else the selected beat with its waves. */
export function reset(review) {
  const { selection, viewport, recording } = review;
  const { span, beat, cursor } = selection;
  if (!span && selection.exclusion) return toggleExclusion(review);
  const own = viewport.marks.waves.filter((wave) => beat && wave.beat === beat.time);
  const times = own.flatMap(({ on, peak, off }) => [on ?? peak, off ?? peak]);
  const centre = beat?.time ?? cursor;
  const from = Math.min(centre - OWN_S / recording.timeScale, ...times);
  const to = Math.max(centre + OWN_S / recording.timeScale, ...times);
  return editAndCloseCalipers(review, { action: "reset", ...cellsOf(span ?? [from, to]) });
}

export function pickUp({ selection }) {
  selection.held = selection.handle ?? refuse("Select a beat or a bound first, with the arrows.");
  selection.anchor = null;
}

export function putBack({ selection }) {
  selection.put(selection.held.time, selection.held);
  selection.held = null;
}

/** Leaves the held mark at the cursor. A beat goes to a peak within `snap` seconds of it. */
export async function drop(review, snap = 0) {
  const { held, cursor } = review.selection;
  try {
    if (cursor === held.time) return;
    if (held.wave === "R") {
      const edit = { action: "move", time_s: held.time, end_s: cursor, snap_s: snap };
      held.time = await review.edit(edit);
    } else {
      const { on, off } = { ...held, [held.side]: cursor };
      if (on >= off) refuse("A wave must begin before it ends.");
      await review.edit({ action: "wave", value: held.wave, time_s: on, end_s: off });
      held.time = cursor;
    }
  } finally {
    putBack(review);
  }
}

export async function undoOrRedo(review, action) {
  const time = await review.edit({ action });
  review.selection.anchor = null;
  if (time !== null) await goTo(review, time);
}
