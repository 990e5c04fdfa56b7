// Draws the report's pictures at the page's width, and joins its links and keys to the viewer.

import { byId, isPlainKey, setText } from "../elements.js";
import { FilterSwitch } from "../filter_switch.js";
import { drawExample, openExamples } from "./examples.js";
import { medium, redraw } from "./layout.js";
import { drawMedianBeat } from "./median_beat.js";
import { Overview } from "./overview.js";
import { drawPoincare, intervalPairs } from "./poincare.js";
import { Recording } from "./recording.js";
import { drawOverlay, drawSheet, openSheet } from "./sheet.js";
import { drawSpectrum } from "./spectrum.js";
import { Stepper } from "./stepper.js";
import { drawTrends } from "./trends.js";
import { Viewer } from "./viewer.js";

const OVERLAY_MM = { screen: 80, print: 46 };

const recording = await Recording.open(JSON.parse(byId("content").textContent));
const sheet = recording.sheet && (await openSheet(recording.sheet));
const examples = await openExamples(recording);
const overview = new Overview(recording);
const pairs = intervalPairs(recording.beats);
const filters = new FilterSwitch(byId("filters"), recording.filters, drawPage);
const viewer = new Viewer(recording, filters, overview);
const stepper = byId("kind") && new Stepper(recording, viewer);
const hasSignal = !byId("ecg").hidden;
let trendTimeOfClick = null;

function drawPage() {
  const { isPrinting } = medium;
  const overlayMm = isPrinting ? OVERLAY_MM.print : OVERLAY_MM.screen;
  const { mmPerS } = recording;
  redraw(byId("sheet"), (parent, width) => {
    const { value, dataset } = byId("sheet-gain").selectedOptions[0];
    const shown = { filters, gain: Number(value), mustFit: isPrinting };
    drawSheet(parent, width, recording, sheet, shown);
    byId("sheet-scale").textContent = dataset.caption;
  });
  redraw(byId("overlay"), (parent, width) => drawOverlay(parent, width, overlayMm, sheet, mmPerS));
  redraw(byId("overview"), (parent, width) => overview.draw(parent, width));
  redraw(byId("trends"), (parent, width) => {
    trendTimeOfClick = drawTrends(parent, width, recording);
  });
  redraw(byId("median-beat"), (parent, width) =>
    drawMedianBeat(parent, width, recording.medianBeat, filters.name, mmPerS),
  );
  redraw(byId("poincare"), (parent, width) => drawPoincare(parent, width, pairs));
  redraw(byId("spectrum"), (parent, width) => drawSpectrum(parent, width, recording.spectrum));
  if (hasSignal) drawAllStrips();
}

function drawAllStrips() {
  const { value, dataset } = byId("gain").selectedOptions[0];
  viewer.draw();
  for (const example of examples)
    redraw(example.element, (parent, width) =>
      drawExample(parent, width, recording, example, filters, Number(value)),
    );
  for (const each of document.querySelectorAll(".scale")) each.textContent = dataset.caption;
  for (const each of document.querySelectorAll(".filter-caption"))
    each.textContent = filters.caption;
}

/** The keyboard goes along, and the browser's Back returns to the link. */
function goToViewer() {
  byId("ecg").scrollIntoView();
  byId("ecg").focus({ preventScroll: true });
}

/** A handler for a move that is no step from one episode to the next. */
const moving = (move) => (event) => {
  stepper?.forget();
  move(event);
};

function listenToMoves() {
  const turning = (direction) => moving(() => viewer.turnPage(direction));
  const stepping = (direction) => () => {
    if (!stepper) return;
    byId("ecg").scrollIntoView({ block: "nearest" }); // the keys work from anywhere
    stepper.step(direction);
  };
  const buttons = {
    overview: moving((click) => viewer.show(overview.timeOfClick(click))),
    trends: moving((click) => viewer.show(trendTimeOfClick(click)).then(goToViewer)),
    earlier: turning(-1),
    later: turning(1),
    previous: stepping(-1),
    next: stepping(1),
  };
  for (const [id, handler] of Object.entries(buttons)) byId(id)?.addEventListener("click", handler);
  byId("kind")?.addEventListener("change", () => stepper.forget());

  const keys = { arrowleft: turning(-1), arrowright: turning(1), p: stepping(-1), n: stepping(1) };
  addEventListener("keydown", (event) => {
    if (isPlainKey(event) && !event.target.closest("input, select, .scrolls:focus"))
      keys[event.key.toLowerCase()]?.();
  });

  addEventListener("hashchange", () => viewer.followAddress());
  for (const link of document.querySelectorAll("a[data-time]")) {
    const { kind, time } = link.dataset;
    link.onclick = (click) => {
      if (!isPlainKey(click)) return;
      if (kind) stepper.choose(kind, Number(time));
      else stepper?.forget();
      setTimeout(goToViewer); // once the browser has noted where Back leads
    };
  }
}

function listenToJumps(input) {
  const { wallClock, duration } = recording;
  input.placeholder = `Jump to ${wallClock.hint.short}`;
  addEventListener("keydown", (event) => {
    if (event.target.closest("input, select") || !isPlainKey(event)) return;
    if (event.key.toLowerCase() !== "j") return;
    event.preventDefault();
    input.focus();
  });
  input.onkeydown = ({ key }) => {
    if (key !== "Enter") return;
    const time = wallClock.read(input.value, duration, viewer.span.from);
    stepper?.forget();
    if (Number.isNaN(time))
      return setText("step", `Give a time within the recording, ${wallClock.hint.long}.`);
    input.value = "";
    setText("step", "");
    viewer.show(time).then(goToViewer);
  };
}

/** On paper the strips come last, so that the first pages are the summary. */
function listenToPrinting() {
  const places = [...document.querySelectorAll(".printed-last")].map((part) => {
    const place = new Comment();
    part.before(place);
    return { part, place };
  });
  addEventListener("beforeprint", () => {
    medium.isPrinting = true;
    document.querySelector("footer").before(...places.map(({ part }) => part));
    drawPage();
  });
  addEventListener("afterprint", () => {
    medium.isPrinting = false;
    for (const { part, place } of places) place.after(part);
    drawPage();
  });
}

await viewer.open();
drawPage();
listenToPrinting();
byId("gain").onchange = drawAllStrips;
if (sheet) byId("sheet-gain").onchange = drawPage;
let drawnWidth = byId("overview").clientWidth;
addEventListener("resize", () => {
  if (medium.isPrinting || drawnWidth === byId("overview").clientWidth) return;
  drawnWidth = byId("overview").clientWidth;
  drawPage();
});
if (hasSignal) {
  listenToMoves();
  if (byId("go-to")) listenToJumps(byId("go-to"));
  if (location.hash && (await viewer.followAddress())) goToViewer();
}
