// A card for each family of beats: some of them overlaid, their count, and a button for each type.

import { byId, element } from "../elements.js";
import { quantiles } from "../numbers.js";
import { Row, Trace } from "../paper.js";
import { line, SvgPen } from "../pens.js";
import { TYPE_NAMES } from "./commands.js";
import { editFamily } from "./edits.js";
import { showFamily, stepBeat } from "./moves.js";
import { offerSplit } from "./splitting.js";

const [WIDTH_MM, HEIGHT_MM] = [34, 21];

export function drawFamilies(review) {
  const { families, recording } = review;
  const focused = document.activeElement.dataset.key;
  const cards = families.map((family) => cardOf(review, family, commonGain(families)));
  const absence = recording.hasWaves
    ? "There are no beats."
    : "Shapes need a signal of 100 Hz or more.";
  byId("families").replaceChildren(...(cards.length ? cards : [element("p.small", absence)]));
  for (const button of byId("families").querySelectorAll("button"))
    if (button.dataset.key === focused) button.focus();
}

export function markFamily(key) {
  for (const card of byId("families").querySelectorAll(".family")) {
    card.ariaCurrent = String(card.dataset.family === key);
    if (card.dataset.family === key) card.scrollIntoView({ block: "nearest" });
  }
}

function rangeOf({ shapes }) {
  const known = shapes.map((shape) => shape.filter((value) => value !== null));
  const [low] = quantiles(
    known.map((shape) => Math.min(...shape)),
    0.25,
  );
  const [high] = quantiles(
    known.map((shape) => Math.max(...shape)),
    0.75,
  );
  return { middle: (low + high) / 2, height: high - low };
}

/** The commonest shape fills 62 % of its card. All cards share that gain, so sizes compare. */
function commonGain([commonest]) {
  return (0.62 * HEIGHT_MM) / (rangeOf(commonest).height || 1);
}

function cardOf(review, family, gain) {
  const { key, count, remark, types, isPart } = family;
  const button = (name, title, step, ...children) => {
    const made = element("button", ...children);
    made.dataset.key = `${key} ${name}`;
    return Object.assign(made, { title, onclick: () => review.run(step) });
  };
  const showNext = () =>
    review.selection.beat?.family === key ? stepBeat(review, 1, key) : showFamily(review, family);
  const picture = button("show", "Show one of these beats, and then the next", showNext);
  picture.className = "overlay";
  drawShapes(picture, family, gain);
  picture.append(element("b.count", count.toLocaleString("en")), element("span.remark", remark));

  const buttons = Object.entries(TYPE_NAMES).map(([type, name]) => {
    const title = `Make all ${count} ${type}, ${name}. Now ${types[type] ?? 0} are. (Shift+${type})`;
    const made = button(type, title, () => editFamily(review, key, "type", type), type);
    made.ariaPressed = types[type] === count ? "true" : types[type] ? "mixed" : "false";
    return made;
  });
  const erase = () => editFamily(review, key, "delete");
  buttons.push(
    button("delete", `Delete all ${count}: they are no beats (Shift+Delete)`, erase, "✕"),
  );
  const timing = [button("split", "Split it by timing (B)", () => offerSplit(review, key), "Split")];
  const join = () => editFamily(review, key, "join");
  if (isPart) timing.push(button("join", "Join it with its other half (Shift+B)", join, "Join"));
  const tally = Object.entries(types).map(([type, own]) => `${own.toLocaleString("en")} ${type}`);
  const card = element(
    "li.family",
    picture,
    element("div.timing", ...timing),
    element("p.small", tally.join(" · ")),
    element("div.switch", ...buttons),
  );
  card.dataset.family = key;
  return card;
}

function drawShapes(parent, family, gain) {
  const { middle, height } = rangeOf(family);
  const pen = new SvgPen(parent, WIDTH_MM, HEIGHT_MM);
  const mmPerUnit = Math.min(gain, (0.88 * HEIGHT_MM) / height);
  const row = new Row(pen, {
    start: 0,
    left: 0,
    height: HEIGHT_MM,
    middle,
    mmPerUnit,
    mmPerS: WIDTH_MM,
  });
  pen.stroke(line(0, row.y(0), WIDTH_MM, row.y(0)), "bold-rule", 0.2);
  const opacity = Math.max(0.22, 1 / Math.sqrt(family.shapes.length));
  for (const shape of family.shapes) {
    const values = Float64Array.from(shape, (value) => value ?? NaN);
    pen.stroke(row.pathOf(new Trace(0, shape.length - 1, values)), "trace", 0.22, opacity);
  }
}
