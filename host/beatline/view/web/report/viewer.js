// The strips that move through the recording. The address keeps their place, as "#from=120".

import { byId, setText } from "../elements.js";
import { clamp, elapsedTime } from "../numbers.js";
import { MM_PER_S } from "../paper.js";
import { startFor } from "./examples.js";
import { redraw, widthOf } from "./layout.js";
import { drawStrips, LONGEST_STRETCH_MM, rowDuration, stretchDuration } from "./strips.js";

export class Viewer {
  #stretch = null;
  #wantedStart = 0;

  constructor(recording, filters, overview) {
    Object.assign(this, { recording, filters, overview });
  }

  get duration() {
    return stretchDuration(widthOf(byId("strips")), this.recording.mmPerS);
  }

  get span() {
    return { from: this.#wantedStart, to: this.#wantedStart + this.duration };
  }

  async open() {
    this.#stretch = await this.#load(0);
  }

  draw() {
    const { recording } = this;
    const { wallClock, timeDecimals } = recording;
    const { start } = this.#stretch;
    const end = Math.min(start + this.duration, recording.duration);
    const shown = recording.filtered({ ...this.#stretch, end }, this.filters);
    redraw(byId("strips"), (parent, width) => {
      const rowS = rowDuration(width, recording.mmPerS);
      const magnification = Number(byId("gain").value);
      drawStrips(parent, recording, shown, { rowS, magnification, hasWaves: true });
    });
    this.overview.showStretch(start, end);
    const span = `${wallClock.label(start, timeDecimals)} to ${wallClock.time(end, timeDecimals)}`;
    setText("stretch", wallClock.isKnown ? `${span}, ${elapsedTime(start)} from the start` : span);
    byId("earlier").disabled = start === 0;
    byId("later").disabled = end === recording.duration;
  }

  /** It begins on a whole second, or on such a part of one as faster paper shows. */
  async moveTo(time) {
    const step = MM_PER_S / this.recording.mmPerS;
    const latest = Math.max(0, Math.ceil((this.recording.duration - this.duration) / step));
    this.#wantedStart = step * clamp(Math.round(time / step), 0, latest);
    const loaded = await this.#load(this.#wantedStart);
    if (loaded.start !== this.#wantedStart) return; // a later move has overtaken this one
    this.#stretch = loaded;
    this.draw();
    try {
      history.replaceState(null, "", `#from=${loaded.start}`);
    } catch {
      // A mail program's preview may forbid it.
    }
  }

  show(from, to = from) {
    return this.moveTo(startFor({ from, to }, this.duration));
  }

  turnPage(direction) {
    return this.moveTo(this.#wantedStart + direction * this.duration);
  }

  /** Goes where the address says: "#from=120", "#at=135" or "#at=135&to=140". Returns if it did. */
  async followAddress() {
    const asked = new URLSearchParams(location.hash.slice(1));
    const [from, at, to] = ["from", "at", "to"].map((name) => parseFloat(asked.get(name)));
    if (Number.isFinite(at)) await this.show(at, Number.isFinite(to) ? to : at);
    else await this.moveTo(Number.isFinite(from) ? from : 0);
    return Number.isFinite(at) || Number.isFinite(from);
  }

  #load(start) {
    return this.recording.stretch(start, start + LONGEST_STRETCH_MM / this.recording.mmPerS);
  }
}
