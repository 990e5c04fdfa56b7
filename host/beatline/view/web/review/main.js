// Puts the review page together, and redraws each picture when what it shows has changed.

import { byId } from "../elements.js";
import { FilterSwitch } from "../filter_switch.js";
import { PX_PER_MM } from "../pens.js";
import { lanesOf, Overview } from "../report/overview.js";
import { Recording } from "../report/recording.js";
import { WallClock } from "../wall_clock.js";
import { ask } from "./api.js";
import { drawContext, drawContextFrame } from "./context.js";
import { drawFamilies, markFamily } from "./families.js";
import { bindCommands } from "./keyboard.js";
import { remember, remembered } from "./tab_storage.js";
import { jumpTo } from "./moves.js";
import * as panel from "./panel.js";
import { bindPointer } from "./pointer.js";
import { Review } from "./review.js";
import { drawRuler, drawSelection, drawStrip } from "./strip.js";

const OVERVIEW_MM = 30; // shared by the trend and the lanes, so that a new lane moves nothing
const LANE_MM = 4;
const LEAST_TREND_MM = 11;

const recording = await ask("recording");
recording.wallClock = new WallClock(recording.wallClock);
const filters = new FilterSwitch(byId("filters"), recording.filters, renewFilter);
const review = new Review(recording, filters, draw);
const { viewport, selection } = review;
const drawnFrom = new Map();
let overview = null;

function whenChanged(name, inputs, act) {
  if (drawnFrom.get(name)?.every((input, index) => Object.is(input, inputs[index]))) return;
  drawnFrom.set(name, inputs);
  act();
}

function redraw(id, inputs, drawInto) {
  whenChanged(id, inputs, () => {
    const picture = new DocumentFragment();
    drawInto(picture, viewport, selection);
    byId(id).replaceChildren(picture);
  });
}

function draw() {
  const { trace, marks, start, width, height, gain, middle } = viewport;
  const place = [trace, start, width, height, gain, middle];
  const chosen = [selection.cursor, selection.anchor, selection.held, selection.handle?.wave];
  redraw("paper", [...place, marks], drawStrip);
  redraw("ruler", place, drawRuler);
  redraw("selection", [...place, marks, ...chosen], drawSelection);
  redraw("context-trace", [trace, marks, width], drawContext);
  redraw("context-frame", [...place, ...chosen], drawContextFrame);
  overview?.showStretch(start, Math.min(viewport.end, recording.duration));
  panel.showState(review);
  const { mmPerS, chosenGain } = viewport;
  const kept = { view: { start, mmPerS, chosenGain }, cursor: selection.cursor };
  whenChanged("storage", [start, mmPerS, chosenGain, kept.cursor], () => remember(kept));

  const { figures, families } = review;
  if (!figures) return;
  const family = selection.beat?.family;
  whenChanged("figures", [figures], () => panel.showFigures(figures));
  whenChanged("overview", [figures, width], () => drawOverview(figures));
  whenChanged("families", [families], () => drawFamilies(review));
  whenChanged("family", [families, family], () => markFamily(family));
}

async function drawOverview(figures) {
  const whole = await Recording.open(figures.overview);
  if (figures !== review.figures) return;
  const lanes = lanesOf(whole).filter(({ isDetail }) => !isDetail);
  const picture = new DocumentFragment();
  const trendMm = Math.max(LEAST_TREND_MM, OVERVIEW_MM - LANE_MM * lanes.length);
  overview = new Overview(whole, { lanes, trendMm });
  overview.draw(picture, byId("overview").clientWidth / PX_PER_MM);
  byId("overview").replaceChildren(picture);
  draw();
}

function renewFilter() {
  review.run(() => viewport.renewFilter());
  review.renewFamilies().then(draw, () => {}); // the next status poll reports any failure
}

function fitToWindow() {
  viewport.resize(byId("strip").getBoundingClientRect());
  return viewport.moveTo(viewport.start);
}

panel.showRecording(recording);
await review.run(async () => {
  Object.assign(viewport, remembered.view);
  await fitToWindow();
  const first = viewport.marks.beats.find(({ time }) => time < viewport.end);
  selection.put(remembered.cursor ?? first?.time ?? 0);
  review.say("Press D for the worst suspect place, or ? for all keys.");
});
bindCommands(review);
bindPointer(review);
for (const action of ["restore", "dismiss"])
  byId(action).onclick = () => review.run(() => review.edit({ action }));
byId("overview").onclick = (event) => {
  const time = overview?.timeOfClick(event);
  if (overview) review.run(() => jumpTo(review, time));
};
new ResizeObserver(() => review.run(fitToWindow)).observe(byId("strip"));
review.watch();
