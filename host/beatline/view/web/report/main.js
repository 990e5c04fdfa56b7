// Draws the report's pictures at the page's width, and moves the strips through the recording.

import { FILTER_MARGIN_S, filterTrace } from "../display_filter.js";
import { byId, isPlainKey } from "../elements.js";
import { FilterSwitch } from "../filter_switch.js";
import { clamp, clock } from "../numbers.js";
import { PX_PER_MM } from "../pens.js";
import { drawMedianBeat } from "./median_beat.js";
import { Overview } from "./overview.js";
import { drawPoincare, intervalPairs } from "./poincare.js";
import { Recording } from "./recording.js";
import { drawOverlay, drawSheet, openSheet } from "./sheet.js";
import { drawSpectrum } from "./spectrum.js";
import { drawStrips, LONGEST_STRETCH_S, stretchDuration } from "./strips.js";

const NARROWEST_MM = 50;
const OVERLAY_MM = { screen: 80, print: 46 };

const recording = await Recording.open(JSON.parse(byId("content").textContent));
const sheet = recording.sheet && (await openSheet(recording.sheet));
const overview = new Overview(recording);
const pairs = intervalPairs(recording.beats);
const filters = new FilterSwitch(byId("filters"), recording.filters, drawPage);
let stretch = null;
let wantedStart = 0;
let isPrinting = false;

/** Print is laid out only after `beforeprint`, so its widths are given, not measured. */
function widthOf(element) {
  if (isPrinting) return Number(element.dataset.printMm);
  return Math.max(NARROWEST_MM, element.clientWidth / PX_PER_MM);
}

function redraw(id, draw) {
  const [element, pictures] = [byId(id), new DocumentFragment()];
  if (!element) return;
  draw(pictures, widthOf(element));
  element.replaceChildren(pictures);
}

function drawPage() {
  const overlayMm = isPrinting ? OVERLAY_MM.print : OVERLAY_MM.screen;
  redraw("sheet", (parent, width) => {
    const { value, dataset } = byId("sheet-gain").selectedOptions[0];
    const shown = { filters, gain: Number(value), mustFit: isPrinting };
    drawSheet(parent, width, recording, sheet, shown);
    byId("sheet-scale").textContent = dataset.caption;
  });
  redraw("overlay", (parent, width) => drawOverlay(parent, width, overlayMm, sheet));
  redraw("overview", (parent, width) => overview.draw(parent, width));
  redraw("median-beat", (parent, width) =>
    drawMedianBeat(parent, width, recording.medianBeat, filters.name),
  );
  redraw("poincare", (parent, width) => drawPoincare(parent, width, pairs));
  redraw("spectrum", (parent, width) => drawSpectrum(parent, width, recording.spectrum));
  drawStretch();
}

const shownDuration = () => stretchDuration(widthOf(byId("strips")));

function drawStretch() {
  if (byId("ecg").hidden) return;
  const magnification = Number(byId("gain").value);
  const { start } = stretch;
  const episodes = recording.episodesBetween(stretch.trace.start, Infinity);
  const trace = filterTrace(stretch.trace, filters.name, filters.muscleHz, episodes);
  redraw("strips", (parent, width) =>
    drawStrips(parent, width, recording, { start, trace, magnification }),
  );
  const end = Math.min(start + shownDuration(), recording.duration);
  const { startOfDay } = recording;
  const timeOfDay =
    startOfDay === null ? "" : `, from ${clock((startOfDay + start) % 86400, true)} by the clock`;
  overview.showStretch(start, end);
  byId("stretch").textContent = `${clock(start)} to ${clock(end)}${timeOfDay}`;
  byId("scale").textContent = byId("gain").selectedOptions[0].dataset.caption;
  for (const span of document.querySelectorAll(".filter-caption"))
    span.textContent = filters.caption;
  byId("earlier").disabled = start === 0;
  byId("later").disabled = end === recording.duration;
}

async function loadStretch(start) {
  const [from, to] = [start - FILTER_MARGIN_S, start + LONGEST_STRETCH_S + FILTER_MARGIN_S];
  return { start, trace: await recording.traceBetween(from, to) };
}

async function moveTo(time) {
  const latest = Math.max(0, Math.ceil(recording.duration - shownDuration()));
  wantedStart = clamp(Math.round(time), 0, latest);
  const loaded = await loadStretch(wantedStart);
  if (loaded.start !== wantedStart) return; // a later move has overtaken this one
  stretch = loaded;
  drawStretch();
}

const centreOn = (time) => moveTo(time - shownDuration() / 2);
const turnPage = (direction) => moveTo(wantedStart + direction * shownDuration());

function listen() {
  byId("overview").onclick = (event) => centreOn(overview.timeOfClick(event));
  byId("earlier").onclick = () => turnPage(-1);
  byId("later").onclick = () => turnPage(1);
  byId("gain").onchange = drawStretch;
  if (sheet) byId("sheet-gain").onchange = drawPage;
  for (const link of document.querySelectorAll("a[data-time]")) {
    link.onclick = () => void centreOn(Number(link.dataset.time));
  }
  addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (direction && !event.target.closest("select") && isPlainKey(event)) turnPage(direction);
  });
  for (const type of ["beforeprint", "afterprint"]) {
    addEventListener(type, () => {
      isPrinting = type === "beforeprint";
      drawPage();
    });
  }
  let drawnWidth = byId("overview").clientWidth;
  addEventListener("resize", () => {
    if (isPrinting || drawnWidth === byId("overview").clientWidth) return;
    drawnWidth = byId("overview").clientWidth;
    drawPage();
  });
}

stretch = await loadStretch(0);
drawPage();
listen();
