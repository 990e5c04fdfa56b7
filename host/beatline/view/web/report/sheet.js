// All leads on one sheet, and their median beats laid over each other.

import { filterTrace } from "../display_filter.js";
import { clamp, quantiles } from "../numbers.js";
import { drawPaper, MM_PER_S, PULSE_MARGIN_MM, Row, Trace } from "../paper.js";
import { line, SvgPen } from "../pens.js";
import { drawBracket } from "./median_beat.js";
import { unpack } from "./recording.js";
import { rowDuration } from "./strips.js";

const SHEET_COLUMNS = 4;
const MOST_WHOLE_ROWS = 5; // with more leads, each gets a quarter of a row
const SHEET_HEIGHT_MM = 100;
const SHEET_ROW_MM = [20, 40];
const EDGE_MM = 0.5;
const WIDEST_MARGIN_MM = 100; // only an artefact needs more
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

/** Each lead's trace, and where its baseline lies. Time runs on from one column to the next. */
function cutRows(rows, start, duration, filters) {
  const columns = Math.max(...rows.map((leads) => leads.length));
  return rows.map((leads, index) => {
    const span = index === rows.length - 1 ? duration : duration / columns;
    return leads.map((lead, column) => {
      const [from, to] = [start + column * span, start + (column + 1) * span];
      const part = filterTrace(lead.trace, filters.name, filters.muscleHz, lead.episodes);
      const trace = part.cut(from, to);
      return { lead, from, to, trace, baseline: trace.middle(0) || 0 };
    });
  });
}

/** The paper reaches beyond its first and last row, by whole squares, until no wave is cut. */
function layOut(rows, height, gain) {
  let [top, bottom] = [0, height * rows.length];
  // The leads of a row share a baseline, shifted to give their taller deflections more room.
  const lifts = rows.map((parts, index) => {
    const own = parts.map(({ trace, baseline }) => trace.middle(height / gain) - baseline || 0);
    const lift = own.reduce((sum, each) => sum + each) / own.length;
    for (const { trace, baseline } of parts) {
      const ys = quantiles(trace.values, 0, 1).map(
        (value) => (index + 0.5) * height - gain * (value - baseline - lift || 0),
      );
      [top, bottom] = [Math.min(top, ys[1] - EDGE_MM), Math.max(bottom, ys[0] + EDGE_MM)];
    }
    return lift;
  });
  const margin = (mm) => 5 * Math.ceil(Math.min(mm, WIDEST_MARGIN_MM) / 5);
  const [above, below] = [margin(-top), margin(bottom - height * rows.length)];
  return { height, lifts, above, paperHeight: above + height * rows.length + below };
}

/** With `mustFit`, as on a printed page, the rows move closer rather than the paper grow. */
export function drawSheet(parent, width, recording, sheet, { filters, gain, mustFit }) {
  const { mmPerS, wallClock } = recording;
  const duration = rowDuration(width, mmPerS);
  const rows = cutRows(rowsOf(sheet.leads), sheet.start, duration, filters);
  const usual = 5 * Math.round(clamp(SHEET_HEIGHT_MM / rows.length, ...SHEET_ROW_MM) / 5);
  const layouts = [0, 2.5, 5, 7.5, 10].map((less) => layOut(rows, usual - less, gain));
  const fits = ({ paperHeight }) => !mustFit || paperHeight <= usual * rows.length;
  const { height, lifts, above, paperHeight } = layouts.find(fits) ?? layouts.at(-1);
  const paperWidth = PULSE_MARGIN_MM + duration * mmPerS;
  const pen = new SvgPen(parent, paperWidth, paperHeight);
  drawPaper(pen, paperWidth, paperHeight);

  rows.forEach((parts, index) => {
    const isStrip = index === rows.length - 1;
    const rowPen = penForRow(pen, above + index * height, paperWidth, height);
    parts.forEach(({ lead, from, to, trace, baseline }, column) => {
      const middle = baseline + lifts[index];
      const row = new Row(rowPen, { start: sheet.start, height, middle, mmPerUnit: gain, mmPerS });
      if (sheet.pulseMm && !column) row.drawPulse(sheet.pulseMm * gain);
      if (isStrip) {
        row.drawWaves(recording.wavesBetween(from, to), to);
        row.drawBeats(recording.beatsBetween(from, to));
        row.drawTime(wallClock.time(from));
      }
      row.drawTrace(trace, 0.25);
      const [x, y] = [row.x(from), row.y(baseline)];
      if (column) rowPen.stroke(line(x, y - 3, x, y + 3), "muted", 0.3);
      const ink = lead.isUsed ? "text" : "warning";
      rowPen.text(lead.name, x + 1, isStrip ? 7 : 4, ink, { anchor: "start", weight: 600 });
    });
  });
}

export function drawOverlay(parent, width, tallest, sheet, mmPerS) {
  const { marks } = sheet;
  const speedUp = mmPerS / MM_PER_S;
  const margin = OVERLAY_MARGIN_S / speedUp;
  const start = Math.min(-0.1 / speedUp, ...marks.intervals.map(({ on }) => on)) - margin;
  const end = Math.max(0.3 / speedUp, ...marks.intervals.map(({ off }) => off)) + margin;
  const leads = sheet.leads.filter(({ median }) => median);
  const traces = leads.map(({ median }) => median.cut(start, end));
  const values = traces.flatMap(({ values }) => Array.from(values).filter(Number.isFinite));
  const [bottom, top] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b), 0));

  // Time is enlarged to fill the width. Heights shrink until the tallest lead fits.
  const paperWidth = (end - start) * mmPerS;
  const zoom = width / paperWidth;
  const [height, room] = [tallest / zoom, (tallest - OVERLAY_BRACKETS_MM - 4) / zoom];
  const gain = 1 / Math.max(1, Math.ceil((top - bottom) / room));
  const middle = (bottom + top) / 2 - (OVERLAY_BRACKETS_MM - 3) / 2 / zoom / gain;
  const pen = new SvgPen(parent, paperWidth, height, zoom);
  const row = new Row(pen, { start, left: 0, height, middle, mmPerUnit: gain, mmPerS });

  drawPaper(pen, paperWidth, height);
  row.drawWaves(marks.waves);
  leads.forEach(({ isMain }, at) =>
    pen.stroke(row.pathOf(traces[at]), "trace", isMain ? 0.4 : 0.2, isMain ? 1 : 0.6),
  );
  for (const interval of marks.intervals) drawBracket(row, interval);
  const square = `${1000 / mmPerS} ms by ${Number((sheet.unitsPerMm / gain).toPrecision(3))}`;
  pen.text(`A small square is ${square} ${sheet.units}`, 1 / zoom, 3.5 / zoom, "muted", {
    anchor: "start",
    size: 2.4,
  });
}
