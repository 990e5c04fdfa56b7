// Follows the recorder's messages (live/messages.py), and keeps the sweep moving.

import { byId, isPlainKey } from "../elements.js";
import { FilterSwitch } from "../filter_switch.js";
import { takeNotes } from "./notes.js";
import * as panel from "./panel.js";
import { Sweep } from "./sweep.js";
import { Tape } from "./tape.js";

const SAME_BEAT_S = 0.12; // the board and the host may time it on different deflections
const RETRY_MS = 1000;
const SILENCE_MS = 4000; // a recorder sends its status several times a second

const latest = { beats: [], notes: [], findings: null, status: null };
let tape = null;
let channels = [];
let sweep = null;
let marks = null;
let filters = null;

function connect() {
  const events = new EventSource("/events");
  let timer = setTimeout(reconnect, SILENCE_MS);

  function reconnect() {
    events.close();
    clearTimeout(timer);
    panel.showPhase("connecting");
    setTimeout(connect, RETRY_MS);
  }

  events.onerror = reconnect;
  events.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    clearTimeout(timer);
    if (message.hasEnded) events.close();
    else timer = setTimeout(reconnect, SILENCE_MS);
    take(message);
  };
}

function take({ board, samples, hasEnded, failure, ...parts }) {
  if (board) {
    tape = new Tape(board);
    channels = board.channels.map((channel) => ({ ...channel, tape: new Tape(board) }));
    filters ??= new FilterSwitch(byId("filters"), board.filters, renewFilter);
    layOut();
    renewFilter();
    panel.showBoard(board);
    panel.showPhase("recording");
  }
  if (samples) {
    tape.add(samples);
    samples.others.forEach((values, at) => channels[at].tape.add({ ...samples, values }));
  }
  Object.assign(latest, parts);
  if (parts.status) panel.showStatus(parts.status);
  if (parts.findings) panel.showIntervals(parts.findings.intervalsMs);
  if (parts.notes) panel.showNotes(parts.notes);
  if (parts.beats?.length) panel.flashPulse();
  if (parts.beats || parts.findings || parts.notes) renewMarks();
  if (!hasEnded) return;
  panel.showPhase(failure ? "failed" : "ended", failure);
  endNotes(failure ? null : latest.notes);
}

function renewFilter() {
  tape.useFilter(filters.name);
  byId("filter-caption").textContent = filters.caption;
  renewMarks();
}

function renewMarks() {
  const { findings, beats, notes } = latest;
  if (!findings || !sweep) return;
  const chosen = findings.gains[byId("gain").value];
  const typeAt = (time) => findings.types.find((own) => Math.abs(own.time - time) < SAME_BEAT_S);
  marks = {
    gain: chosen ?? sweep.fittingGain(tape, beats, findings.gains),
    filterName: filters.name,
    waves: findings.waves,
    beats: beats.map((beat) => ({ ...beat, remark: typeAt(beat.time)?.type })),
    notes,
  };
  byId("scale").textContent = marks.gain.caption;
}

function animate(nowMs, beforeMs = nowMs) {
  requestAnimationFrame((nextMs) => animate(nextMs, nowMs));
  if (!marks || !sweep) return;
  tape.advance((nowMs - beforeMs) / 1000);
  sweep.draw(tape, marks);
}

function layOut() {
  const size = byId("monitor").getBoundingClientRect();
  if (!size.width || !size.height) return;
  sweep = new Sweep(byId("paper"), byId("sweep"), size, channels);
  renewMarks();
}

new ResizeObserver(layOut).observe(byId("monitor"));
byId("gain").onchange = ({ target }) => {
  renewMarks();
  target.blur(); // so that Space adds a note again
};
byId("filters").onmousedown = (event) => event.preventDefault(); // likewise
addEventListener("keydown", (event) => {
  const isOurs = event.target === document.body && isPlainKey(event);
  if (isOurs && event.key.toLowerCase() === "f") filters?.chooseNext();
});
// While the link is down the samples stand still, but the board's own time goes on.
const endNotes = takeNotes(() => Math.max(tape?.end ?? 0, latest.status?.present ?? 0));
connect();
requestAnimationFrame(animate);
