// The dialog in which a family is split in two, on a histogram of its beats' timing.

import { byId, setText } from "../elements.js";
import { clamp } from "../numbers.js";
import { box, line, SvgPen } from "../pens.js";
import { ask } from "./api.js";

const [WIDTH_MM, HEIGHT_MM, AXIS_MM] = [150, 56, 6];
const INKS = { N: "faint", S: "p", V: "warning", Q: "note" };
const UNITS = { rr: "ms", prematurity: "%" };
const MOST_LABELS = 10;

export async function offerSplit(review, key) {
  const [dialog, slider] = [byId("split"), byId("split-at")];
  let shown = null;

  async function choose(measure) {
    shown = { measure, ...(await ask("histogram", { family: key, measure })) };
    for (const name of Object.keys(UNITS))
      byId(`split-${name}`).ariaPressed = String(name === measure);
    Object.assign(slider, { min: 1, max: shown.edges.length - 2, value: shown.suggested });
    draw(shown, slider.valueAsNumber);
  }

  await choose("rr");
  for (const name of Object.keys(UNITS))
    byId(`split-${name}`).onclick = () => review.run(() => choose(name));
  slider.oninput = () => draw(shown, slider.valueAsNumber);
  byId("histogram").onclick = ({ clientX, currentTarget }) => {
    const { left, width } = currentTarget.getBoundingClientRect();
    slider.value = Math.round(((clientX - left) / width) * (shown.edges.length - 1));
    slider.oninput();
  };
  dialog.onclose = () => {
    if (dialog.returnValue !== "split") return;
    const at = shown.edges[slider.valueAsNumber];
    review.run(() => review.edit({ action: "split", family: key, value: shown.measure, at }));
  };
  dialog.returnValue = "";
  dialog.showModal();
}

const sum = (counts) => counts.reduce((total, count) => total + count, 0);

/** Heights go by the square root of the count, so that a few beats show beside thousands. */
function draw({ measure, edges, counts }, cut) {
  const picture = new DocumentFragment();
  const pen = new SvgPen(picture, WIDTH_MM, HEIGHT_MM);
  const [bins, foot] = [edges.length - 1, HEIGHT_MM - AXIS_MM];
  const x = (edge) => (edge / bins) * WIDTH_MM;
  const totals = edges.slice(1).map((_, bin) => sum(Object.values(counts).map((own) => own[bin])));
  for (const [bin, total] of totals.entries()) {
    const height = (foot - 1) * Math.sqrt(total / Math.max(...totals));
    let bottom = foot;
    for (const [type, own] of Object.entries(counts).filter(([, own]) => own[bin])) {
      const top = bottom - (height * own[bin]) / total;
      pen.fill(box(x(bin) + 0.1, top, x(bin + 1) - 0.1, bottom), INKS[type]);
      bottom = top;
    }
  }
  pen.stroke(line(0, foot, WIDTH_MM, foot), "muted", 0.25);
  const every = [1, 2, 4, 5, 10].find((step) => bins / step <= MOST_LABELS) ?? 20;
  for (let edge = 1; edge < bins; edge++) {
    if (Math.round(edges[edge] / (edges[1] - edges[0])) % every) continue;
    pen.stroke(line(x(edge), foot, x(edge), foot + 1), "muted", 0.25);
    pen.text(String(edges[edge]), clamp(x(edge), 4, WIDTH_MM - 4), foot + 4.4, "muted", { size: 3 });
  }
  pen.stroke(line(x(cut), 0, x(cut), foot), "select", 0.5);
  byId("histogram").replaceChildren(picture);

  const at = `${edges[cut]} ${UNITS[measure]}`;
  const [below, above] = [totals.slice(0, cut), totals.slice(cut)].map((part) =>
    sum(part).toLocaleString("en"),
  );
  setText("split-counts", `${below} beats under ${at}, and ${above} from there up`);
  byId("split-at").ariaValueText = at;
}
