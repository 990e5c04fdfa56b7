// All leads on one sheet, and their median beats laid over each other.

import { filterTrace } from "../display_filter.js";
import { clamp } from "../numbers.js";
import { drawPaper, MM_PER_S, PULSE_MARGIN_MM, Row, Trace } from "../paper.js";
import { line, SvgPen } from "../pens.js";
import { drawBracket } from "./median_beat.js";
import { unpack } from "./recording.js";
import { rowDuration } from "./strips.js";

const SHEET_COLUMNS = 4;
const MOST_WHOLE_ROWS = 5; // with more leads, each gets a quarter of a row
const SHEET_HEIGHT_MM = 100;
const SHEET_ROW_MM = [20, 40];
const OVERLAY_BRACKETS_MM = 12; // on the page
const OVERLAY_MARGIN_S = 0.2;

export async function openSheet(sheet) {
  const traceOf = async (packed, start, rateHz) => {
    const steps = await unpack(packed);
    const values = steps.map((step) => (step === sheet.missing ? NaN : step * sheet.stepMm));
    return new Trace(start, rateHz, values);
  };
  const leads = sheet.leads.map(async (lead) => ({
    ...lead,
    trace: await traceOf(lead.samples, lead.start, lead.rateHz),
    median: lead.median && (await traceOf(lead.median, sheet.medianStart, sheet.medianRateHz)),
  }));
  return { ...sheet, leads: await Promise.all(leads) };
}

/** Twelve leads make the usual three rows of four, with the main lead's rhythm strip below. */
function rowsOf(leads) {
  const main = leads.find(({ isMain }) => isMain);
  if (leads.length <= MOST_WHOLE_ROWS)
    return [...leads.filter((lead) => lead !== main), main].map((lead) => [lead]);
  const rows = [];
  for (let first = 0; first < leads.length; first += 3 * SHEET_COLUMNS) {
    const block = leads.slice(first, first + 3 * SHEET_COLUMNS);
    const count = block.length > SHEET_COLUMNS ? 3 : 1;
    for (let row = 0; row < count; row++) rows.push(block.filter((_, at) => at % count === row));
  }
  return [...rows, [main]];
}

/** A drawing inside another, whose tall beats may reach into the rows beside it. */
function penForRow(pen, top, width, height) {
  const inner = new SvgPen(pen.svg, width, height);
  for (const attribute of Object.entries({ y: top, width, height, overflow: "visible" }))
    inner.svg.setAttribute(...attribute);
  return inner;
}

/** Time runs on from one column to the next, so the rhythm strip shows the same beats. */
export function drawSheet(parent, width, recording, sheet, filters) {
  const duration = rowDuration(width);
  const rows = rowsOf(sheet.leads);
  const height = 5 * Math.round(clamp(SHEET_HEIGHT_MM / rows.length, ...SHEET_ROW_MM) / 5);
  const [paperWidth, paperHeight] = [PULSE_MARGIN_MM + duration * MM_PER_S, height * rows.length];
  const pen = new SvgPen(parent, paperWidth, paperHeight);
  drawPaper(pen, paperWidth, paperHeight);
  const columns = Math.max(...rows.map((leads) => leads.length));
  const timesOf = (column, span) => [column, column + 1].map((at) => sheet.start + at * span);

  rows.forEach((leads, index) => {
    const isStrip = index === rows.length - 1;
    const span = isStrip ? duration : duration / columns;
    const rowPen = penForRow(pen, index * height, paperWidth, height);
    const parts = leads.map(({ trace, episodes }, column) =>
      filterTrace(trace, filters.name, filters.muscleHz, episodes).cut(...timesOf(column, span)),
    );
    // The leads of a row share a baseline, shifted to give their taller deflections more room.
    const lifts = parts.map((part) => part.middle(height) - part.middle(0) || 0);
    const lift = lifts.reduce((sum, each) => sum + each) / lifts.length;
    leads.forEach((lead, column) => {
      const [[from, to], part] = [timesOf(column, span), parts[column]];
      const middle = (part.middle(0) || 0) + lift;
      const row = new Row(rowPen, { start: sheet.start, height, middle, mmPerUnit: 1 });
      if (sheet.pulseMm && !column) row.drawPulse(sheet.pulseMm);
      if (isStrip) {
        row.drawWaves(recording.wavesBetween(from, to), to);
        row.drawBeats(recording.beatsBetween(from, to));
        row.drawTime();
      }
      row.drawTrace(part, 0.25);
      const [x, baseline] = [row.x(from), height / 2 + lift];
      if (column) rowPen.stroke(line(x, baseline - 3, x, baseline + 3), "muted", 0.3);
      const ink = lead.isUsed ? "text" : "doubt";
      rowPen.text(lead.name, x + 1, isStrip ? 7 : 4, ink, { anchor: "start", weight: 600 });
    });
  });
}

export function drawOverlay(parent, width, tallest, sheet) {
  const { marks } = sheet;
  const start = Math.min(-0.1, ...marks.intervals.map(({ on }) => on)) - OVERLAY_MARGIN_S;
  const end = Math.max(0.3, ...marks.intervals.map(({ off }) => off)) + OVERLAY_MARGIN_S;
  const leads = sheet.leads.filter(({ median }) => median);
  const traces = leads.map(({ median }) => median.cut(start, end));
  const values = traces.flatMap(({ values }) => Array.from(values).filter(Number.isFinite));
  const [bottom, top] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b), 0));

  // Time is enlarged to fill the width. Heights shrink until the tallest lead fits.
  const paperWidth = (end - start) * MM_PER_S;
  const zoom = width / paperWidth;
  const [height, room] = [tallest / zoom, (tallest - OVERLAY_BRACKETS_MM - 4) / zoom];
  const gain = 1 / Math.max(1, Math.ceil((top - bottom) / room));
  const middle = (bottom + top) / 2 - (OVERLAY_BRACKETS_MM - 3) / 2 / zoom / gain;
  const pen = new SvgPen(parent, paperWidth, height, zoom);
  const row = new Row(pen, { start, left: 0, height, middle, mmPerUnit: gain });

  drawPaper(pen, paperWidth, height);
  row.drawWaves(marks.waves);
  leads.forEach(({ isMain }, at) =>
    pen.stroke(row.pathOf(traces[at]), "trace", isMain ? 0.4 : 0.2, isMain ? 1 : 0.6),
  );
  for (const interval of marks.intervals) drawBracket(row, interval);
  const square = `${1000 / MM_PER_S} ms by ${Number((sheet.unitsPerMm / gain).toPrecision(3))}`;
  pen.text(`A small square is ${square} ${sheet.units}`, 1 / zoom, 3.5 / zoom, "muted", {
    anchor: "start",
    size: 2.4,
  });
}
