// The page's state, kept in step with the server's. Every figure in it was computed there.

import { ask, Refusal, sendEdit, Unreachable } from "./api.js";
import { tab } from "./tab_storage.js";
import { Selection } from "./selection.js";
import { Viewport } from "./viewport.js";

const POLL_EVERY_MS = 1000;
const PLAIN_MESSAGE_MS = 15_000;

export class Review {
  status = { revision: -1 };
  figures = null;
  families = [];
  message = { text: "", level: "plain" };
  /** Why no edit can be saved at present, or "". */
  trouble = "";
  waiting = 0;
  #queue = Promise.resolve();
  #isFetchingFigures = false;

  /** `draw` shows the state. */
  constructor(recording, filters, draw) {
    Object.assign(this, { recording, filters, draw });
    this.viewport = new Viewport(recording, filters);
    this.selection = new Selection(this.viewport);
  }

  get areFiguresCurrent() {
    return this.figures?.revision === this.status.revision;
  }

  /** Steps run one after the other, so that quick keys each act on what the last one left. */
  run(step) {
    this.waiting++;
    document.body.dataset.busy = "true";
    this.#queue = this.#queue.then(async () => {
      const [message, before] = [this.message, this.#situation()];
      try {
        await step();
      } catch (error) {
        if (error instanceof Refusal) this.say(error.message, "fault");
        else reportError(error);
      }
      const hasMovedOn = before !== this.#situation() && !this.selection.held;
      if (message === this.message && (hasMovedOn || message.until < Date.now())) this.say("");
      if (!--this.waiting) document.body.dataset.busy = "false";
      if (this.viewport.marks) this.draw();
    });
    return this.#queue;
  }

  say(text, level = "plain") {
    this.message = { text, level, until: level === "plain" ? Date.now() + PLAIN_MESSAGE_MS : NaN };
  }

  /** A message is about the place and the marks of its moment, and goes when they change. */
  #situation() {
    const { cursor, anchor, isInView } = this.selection;
    return [cursor, anchor, isInView, this.viewport.marks?.revision, this.trouble].join();
  }

  /** Resolves, once the edit is on the disk, to the time that it concerned. */
  async edit(edit) {
    let answer = null;
    try {
      answer = await sendEdit({ ...edit, revision: this.viewport.marks.revision });
    } catch (error) {
      if (error instanceof Unreachable) error.message += " This edit may not have been saved.";
      else if (error instanceof Refusal) error.message += " Nothing was saved.";
      await this.#poll();
      throw error;
    }
    const { message, time, ...status } = answer;
    this.say(message);
    await this.#follow(status);
    return time;
  }

  /** Notices the edits of other tabs and programs, and the end of the review. */
  async watch() {
    if (!this.waiting && !this.selection.held) await this.run(() => this.#poll());
    setTimeout(() => this.watch(), POLL_EVERY_MS);
  }

  async renewFamilies() {
    const { name } = this.filters;
    const families = await ask("families", { filter: name });
    if (name === this.filters.name) this.families = families;
  }

  async #poll() {
    try {
      await this.#follow(await ask("status", { tab }));
      this.trouble = "";
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.trouble = error.message;
    }
  }

  async #follow(status) {
    this.status = status;
    if (status.revision !== this.viewport.marks.revision) await this.viewport.renewMarks();
    this.#fetchFigures();
  }

  /** Outside the queue, so that the work goes on while a long recording is measured. */
  async #fetchFigures() {
    if (this.#isFetchingFigures || this.areFiguresCurrent) return;
    this.#isFetchingFigures = true;
    try {
      const figures = await ask("figures");
      await this.renewFamilies();
      await this.run(async () => {
        const isShown = figures.revision === this.viewport.marks.revision;
        if (isShown) await this.#renewSameMarks();
        this.figures = figures;
        this.#isFetchingFigures = false;
        if (figures.revision < this.status.revision) this.#fetchFigures();
      });
    } catch (error) {
      this.#isFetchingFigures = false;
      this.run(() => Promise.reject(error));
    }
  }

  /** The strip's marks came from a part of the recording. Now they can come from the whole. */
  async #renewSameMarks() {
    if (!this.selection.held) await this.viewport.renewMarks().catch(() => {});
  }
}
