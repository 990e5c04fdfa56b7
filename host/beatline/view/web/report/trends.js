// QT and the ST level through the recording, on the heart rate's time axis.

import { quantiles } from "../numbers.js";
import { SvgPen } from "../pens.js";
import { GUTTER_MM, TimeAxis } from "./axes.js";
import { polyline } from "./overview.js";

const PANEL_MM = 19;
const PANEL_GAP_MM = 6;
const MOST_VALUE_STEPS = 3;
const LINE_STYLES = { QT: ["t", 0.35], QTc: ["text", 0.2], ST: ["warning", 0.35] };

/** Returns what gives the time under a click. */
export function drawTrends(parent, width, recording) {
  const panels = Object.values(recording.trends.panels);
  const bottom = panels.length * (PANEL_MM + PANEL_GAP_MM) - PANEL_GAP_MM + 3;
  const [pen, axis] = [new SvgPen(parent, width, bottom + 5), new TimeAxis(recording, width)];
  const { step } = recording.trends;
  axis.draw(pen, bottom);

  panels.forEach(({ unit, leastSpan, lines }, index) => {
    const top = 2 + index * (PANEL_MM + PANEL_GAP_MM);
    const known = Object.values(lines).flatMap((values) => values.filter((own) => own !== null));
    const y = axis.drawValues(pen, valueRange(known, leastSpan), top, top + PANEL_MM);
    const names = Object.keys(lines);
    pen.text(unit, 0, top + 1 + 3.5 * names.length, "muted", { anchor: "start" });
    names.forEach((name, place) => {
      const [ink, lineMm] = LINE_STYLES[name];
      const points = lines[name].flatMap((value, at) => {
        const middle = (at * step + Math.min((at + 1) * step, recording.duration)) / 2;
        return value === null ? [] : { x: axis.x(middle), y: y(value) };
      });
      pen.stroke(polyline(points, axis.x(1.5 * step) - GUTTER_MM), ink, lineMm);
      pen.stroke(polyline(points, 0), ink, 2 * lineMm);
      const weight = name === "QTc" ? 400 : 600;
      pen.text(name, 0, top + 1 + 3.5 * place, ink, { anchor: "start", weight });
    });
  });
  return (click) => axis.locate(pen.svg, click).time;
}

/** Round ends about the values, at least `leastSpan` apart. */
function valueRange(values, leastSpan) {
  const [lowest, highest] = quantiles(values, 0, 1);
  const spare = Math.max(0, leastSpan - (highest - lowest)) / 2;
  const least = (highest - lowest + 2 * spare) / MOST_VALUE_STEPS;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.999 * least);
  const [low, high] = [Math.floor((lowest - spare) / step), Math.ceil((highest + spare) / step)];
  return { low: low * step, high: high * step, step };
}
