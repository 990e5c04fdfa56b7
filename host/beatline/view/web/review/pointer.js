// Clicks and drags on the strip and on the context under it.

import { byId } from "../elements.js";
import { clamp } from "../numbers.js";
import { PX_PER_MM } from "../pens.js";
import { contextTimeAt } from "./context.js";
import { addBeat, drop } from "./edits.js";
import { jumpTo, selectNear } from "./moves.js";
import { handlesOf } from "./selection.js";
import { GRIP_LANE_MM, rowOf } from "./strip.js";
import { ZOOM } from "./viewport.js";

const LEAST_DRAG_PX = 3;
const GRAB_MM = 0.9;
const CLICK_MM = 1.6;
const SNAP_MM = 0.4;
const WHEEL_MM_PER_PX = 0.2;

export function bindPointer(review) {
  const { viewport, selection, recording } = review;
  const [strip, context] = [byId("strip"), byId("context")];
  const inside = (time) => clamp(time, 0, recording.duration);

  function placeOf({ clientX, clientY }) {
    const { left, top } = strip.getBoundingClientRect();
    const [x, y] = [clientX - left, clientY - top].map((px) => px / PX_PER_MM / ZOOM);
    return { time: inside(rowOf(viewport).timeAt(x)), y };
  }

  /** Beats are taken at the top, and bounds at the bottom or, if their beat is selected, anywhere. */
  function handleAt(event) {
    if (event.shiftKey || !viewport.marks) return undefined;
    const { time, y } = placeOf(event);
    const [isTop, isBottom] = [y < GRIP_LANE_MM, y > viewport.height - GRIP_LANE_MM];
    const selected = selection.beat?.time;
    const isOffered = ({ wave, beat }) =>
      wave === "R" ? isTop : isBottom || (!isTop && beat === selected);
    const awayMm = (handle) => Math.abs(handle.time - time) * viewport.mmPerS;
    return handlesOf(viewport.marks)
      .filter((handle) => isOffered(handle) && awayMm(handle) < (isTop ? CLICK_MM : GRAB_MM))
      .sort((one, other) => awayMm(one) - awayMm(other))[0];
  }

  function follow(area, down, timeOf, handle, onClick) {
    if (down.button || selection.held) return;
    const begun = timeOf(down);
    let isDragging = false;
    area.setPointerCapture(down.pointerId);
    area.onpointermove = (event) => {
      isDragging ||= Math.abs(event.clientX - down.clientX) >= LEAST_DRAG_PX;
      if (!isDragging) return;
      const time = inside(timeOf(event) + (handle ? handle.time - begun : 0));
      review.run(() => {
        Object.assign(selection, { held: handle ?? null, anchor: handle ? null : begun });
        selection.put(time);
      });
    };
    area.onlostpointercapture = (event) => {
      area.onpointermove = null;
      const snap = event.shiftKey ? 0 : SNAP_MM / viewport.mmPerS;
      if (isDragging)
        return review.run(() => (selection.held ? drop(review, snap) : selection.completeCalipers()));
      return review.run(() => {
        selection.anchor = null;
        return onClick(begun);
      });
    };
  }

  strip.onpointerdown = (down) => {
    const handle = handleAt(down);
    const select = (time) =>
      handle
        ? selection.put(handle.time, handle)
        : selectNear(review, time, CLICK_MM / viewport.mmPerS);
    follow(strip, down, (event) => placeOf(event).time, handle, select);
  };
  strip.addEventListener("pointermove", (event) => {
    strip.style.cursor = selection.held || handleAt(event) ? "ew-resize" : "";
  });
  strip.ondblclick = () => review.run(() => selection.handle || addBeat(review));
  strip.onwheel = (event) => {
    if (event.ctrlKey) return;
    event.preventDefault();
    const mm = (event.deltaX + event.deltaY) * WHEEL_MM_PER_PX;
    if (review.waiting < 3)
      review.run(() => viewport.moveTo(viewport.start + mm / viewport.mmPerS));
  };
  context.onpointerdown = (down) => {
    const timeOf = (event) => inside(contextTimeAt(viewport, event));
    follow(context, down, timeOf, undefined, (time) => jumpTo(review, time));
  };
}
