// The power spectrum of the NN intervals, with the three bands behind it.

import { box, line, point, SvgPen } from "../pens.js";

const WIDEST_MM = 110;
const PLOT_MM = 38;
const SURROUND_MM = { side: 2, top: 5, bottom: 9 };
const BANDS = { VLF: "faint", LF: "qrs", HF: "t" };

export function drawSpectrum(parent, width, { stepHz, density, bandsHz }) {
  const { side, top, bottom } = SURROUND_MM;
  const right = Math.min(width, WIDEST_MM) - side;
  const pen = new SvgPen(parent, right + side, top + PLOT_MM + bottom);
  // VLF often dwarfs the rest, so it may leave the picture.
  const highest = 1.1 * Math.max(...density.slice(Math.floor(bandsHz[1][0] / stepHz)));
  const x = (hz) => side + (hz / (stepHz * density.length)) * (right - side);
  const y = (value) => top + PLOT_MM * (1 - Math.min(value / highest, 1));

  Object.entries(BANDS).forEach(([name, ink], index) => {
    const [from, to] = bandsHz[index].map(x);
    pen.fill(box(from, top, to, y(0)), ink, 0.14);
    pen.text(name, Math.max((from + to) / 2, side + 2), top - 1.5, "muted");
    pen.text(bandsHz[index][1], to, y(0) + 4, "muted");
  });
  const curve = density.map((value, bin) => point(x((bin + 0.5) * stepHz), y(value)));
  pen.stroke(`M${curve.join("L")}`, "p", 0.35);
  pen.stroke(line(side, y(0), right, y(0)), "faint", 0.2);
  pen.text("Hz", right, y(0) + 4, "muted", { anchor: "end" });
  const scale = `The top is ${Number(highest.toPrecision(2)).toLocaleString("en")} ms²/Hz`;
  pen.text(scale, side, y(0) + 8.2, "muted", { anchor: "start" });
}
