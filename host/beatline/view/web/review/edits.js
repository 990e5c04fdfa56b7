// Each change to the marks, as a request for review/edits.py.

import { ask, Refusal } from "./api.js";
import { goTo } from "./moves.js";

const SNAP_S = 0.08; // for a human, and less for a faster heart
const MOST_UNASKED = 100; // beats
const VERBS = { type: "Set the type of", irregular: "Call irregular", regular: "Call sinus" };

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

/** Most of so many beats are off the screen, so the person may not know what is chosen. */
function confirmIfMany(action, count, where) {
  const verb = VERBS[action] ?? action[0].toUpperCase() + action.slice(1);
  const question = `${verb} ${count.toLocaleString("en")} beats ${where}?`;
  if (count > MOST_UNASKED && !confirm(question)) refuse("Nothing was changed.");
}

async function editAndCloseCalipers(review, edit) {
  const { selection, viewport } = review;
  const { span } = selection;
  if (span) {
    const count = await ask("count", cellsOf(span));
    const labels = span.map((time) => review.recording.wallClock.label(time));
    confirmIfMany(edit.action, count, `from ${labels.join(" to ")}`);
  }
  await review.edit(edit);
  selection.anchor = null;
  if (!selection.isInView) await viewport.centreOn(selection.cursor);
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
  const count = review.families.find(({ key }) => key === family)?.count ?? 0;
  if (action === "delete") confirmIfMany(action, count, "of this family");
  return review.edit({ action, value, family });
}

/** Within such an episode, it is lifted: between the calipers, or else all of it. */
function toggleEpisode(review, kind, setting, lifting) {
  const { selection } = review;
  const episode = selection.episode(kind);
  const edit = episode
    ? { action: lifting, ...cellsOf(selection.span ?? [episode.from, episode.to]) }
    : { action: setting, ...spanBetweenCalipers(selection) };
  return editAndCloseCalipers(review, edit);
}

export const toggleExclusion = (review) => toggleEpisode(review, "excluded", "exclude", "include");
export const toggleIrregular = (review) =>
  toggleEpisode(review, "irregular", "irregular", "regular");

export function callSinus(review) {
  const cells = spanBetweenCalipers(review.selection);
  return editAndCloseCalipers(review, { action: "regular", ...cells });
}

export async function drawWave(review, wave) {
  const cells = spanBetweenCalipers(review.selection);
  await editAndCloseCalipers(review, { action: "wave", value: wave, ...cells });
  review.selection.put(cells.end_s, { wave, side: "off" });
}

/** The beats between the calipers, the selected one, or a deleted one near the cursor. */
export function reset(review) {
  const { selection } = review;
  const { span, beat, cursor } = selection;
  if (!span && !beat && selection.episode("excluded")) return toggleExclusion(review);
  const cells = span ? cellsOf(span) : { time_s: beat?.time ?? cursor };
  return editAndCloseCalipers(review, { action: "reset", ...cells });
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
