// Two pens with one interface, so that a drawing is written once: as SVG it prints sharply, and
// on a canvas it animates. Lengths are millimetres, shapes are SVG path data, and an ink is the
// name of a colour in theme.css.

export const PX_PER_MM = 96 / 25.4;

const TEXT_MM = 2.8;
const SVG = "http://www.w3.org/2000/svg";

export const point = (x, y) => `${x.toFixed(2)} ${y.toFixed(2)}`;
export const line = (x1, y1, x2, y2) => `M${point(x1, y1)}L${point(x2, y2)}`;
export const box = (x1, y1, x2, y2) => `${line(x1, y1, x2, y1)}L${point(x2, y2)}L${point(x1, y2)}Z`;
/** Stroked, this is a disc as wide as the stroke. */
export const dot = (x, y) => `M${point(x, y)}h0.001`;

export class SvgPen {
  /** Adds a picture to `parent`. `zoom` enlarges the drawing, but not its lines and text. */
  constructor(parent, width, height, zoom = 1) {
    this.zoom = zoom;
    this.svg = document.createElementNS(SVG, "svg");
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.svg.setAttribute("width", `${width * zoom}mm`);
    this.svg.setAttribute("height", `${height * zoom}mm`);
    parent.append(this.svg);
  }

  fill(path, ink, opacity = 1) {
    if (path) this.#add("path", { d: path, class: `fill ${ink}`, fill: `var(--${ink})`, opacity });
  }

  stroke(path, ink, width, opacity = 1) {
    if (!path) return;
    this.#add("path", {
      d: path,
      class: `stroke ${ink}`,
      fill: "none",
      stroke: `var(--${ink})`,
      opacity,
      "stroke-width": width / this.zoom,
      "stroke-linecap": "round",
      "stroke-linejoin": "round",
    });
  }

  text(words, x, y, ink, { anchor = "middle", size = TEXT_MM, weight = 400 } = {}) {
    this.#add("text", {
      x,
      y,
      fill: `var(--${ink})`,
      "text-anchor": anchor,
      "font-size": size / this.zoom,
      "font-weight": weight,
    }).textContent = words;
  }

  #add(tag, attributes) {
    const element = this.svg.appendChild(document.createElementNS(SVG, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  }
}

export class CanvasPen {
  #context;
  #style = getComputedStyle(document.documentElement);
  #font = this.#style.fontFamily;
  #colours = {};

  /** Sizes the canvas for a drawing of that width and height, which `zoom` enlarges. */
  constructor(canvas, width, height, zoom = 1) {
    const pixelsPerMm = PX_PER_MM * zoom * devicePixelRatio;
    Object.assign(this, { width, height, zoom });
    canvas.width = Math.round(width * pixelsPerMm);
    canvas.height = Math.round(height * pixelsPerMm);
    canvas.style.width = `${canvas.width / devicePixelRatio}px`;
    this.#context = canvas.getContext("2d");
    this.#context.scale(pixelsPerMm, pixelsPerMm);
    this.#context.lineCap = this.#context.lineJoin = "round";
  }

  fill(path, ink, opacity = 1) {
    this.#setColour(ink, opacity).fill(new Path2D(path));
  }

  stroke(path, ink, width, opacity = 1) {
    this.#context.lineWidth = width / this.zoom;
    this.#setColour(ink, opacity).stroke(new Path2D(path));
  }

  text(words, x, y, ink, { anchor = "middle", size = TEXT_MM, weight = 400 } = {}) {
    const context = this.#setColour(ink, 1);
    context.save();
    context.translate(x, y);
    context.scale(1 / PX_PER_MM / this.zoom, 1 / PX_PER_MM / this.zoom); // tiny fonts kern badly
    context.font = `${weight} ${size * PX_PER_MM}px ${this.#font}`;
    context.textAlign = anchor === "middle" ? "center" : anchor;
    context.fillText(words, 0, 0);
    context.restore();
  }

  /** Wipes a rectangle and lets `draw` fill it, with heights counted from its top. */
  redraw(left, top, right, bottom, draw) {
    const context = this.#context;
    const pixel = 1 / context.getTransform().a; // a partly cleared pixel would leave a smear
    const [x1, y1, x2, y2] = [left, top, right, bottom].map((mm) => pixel * Math.round(mm / pixel));
    context.save();
    context.beginPath();
    context.rect(x1, y1, x2 - x1, y2 - y1);
    context.clip();
    context.clearRect(0, 0, this.width, this.height);
    context.translate(0, top);
    draw();
    context.restore();
  }

  #setColour(ink, opacity) {
    this.#colours[ink] ??= this.#style.getPropertyValue(`--${ink}`);
    this.#context.fillStyle = this.#context.strokeStyle = this.#colours[ink];
    this.#context.globalAlpha = opacity;
    return this.#context;
  }
}
