// Steps the viewer through the episodes of a kind, the beats of a type, or the diary.

import { byId, setText } from "../elements.js";
import { countBelow } from "../numbers.js";

export class Stepper {
  #shown = null;

  constructor(recording, viewer) {
    Object.assign(this, { recording, viewer });
    const within = recording.diary.filter(({ time, end }) => end >= 0 && time <= recording.duration);
    const diary = { from: within.map(({ time }) => time), to: within.map(({ end }) => end) };
    const beatsOf = (wanted) => {
      const { time, type } = recording.beats;
      const own = time.filter((_, index) => recording.types[type[index]] === wanted);
      return { from: own, to: own };
    };
    this.spans = { ...recording.episodes, V: beatsOf("V"), S: beatsOf("S"), diary };
  }

  /** Chooses the kind. If the viewer has just gone to one of them, steps count from that one. */
  choose(kind, time = null) {
    byId("kind").value = kind;
    if (time === null) this.forget();
    else this.#note(countBelow(this.spans[kind].from, time - 0.002));
  }

  /** After any other move, the next step counts from what is in view. */
  forget() {
    this.#shown = null;
    setText("step", "");
  }

  step(direction) {
    const { from, to } = this.spans[byId("kind").value];
    if (!from.length) return;
    const firstInView = countBelow(from, this.viewer.span.from);
    const next = this.#shown === null ? firstInView - (direction < 0) : this.#shown + direction;
    const index = (next + from.length) % from.length;
    this.#note(index);
    return this.viewer.show(from[index], to[index]);
  }

  #note(index) {
    const { from } = this.spans[byId("kind").value];
    this.#shown = index;
    setText("step", `${index + 1} of ${from.length}, at ${this.recording.wallClock.label(from[index])}`);
  }
}
