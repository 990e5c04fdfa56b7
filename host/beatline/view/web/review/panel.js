// The figures and words around the strip.

import { byId, element, setText } from "../elements.js";
import { tour, TYPE_NAMES } from "./commands.js";
import { describeSpan } from "./strip.js";

const SHOWN_FIRST = [
  "Heart rate",
  "PR",
  "QRS",
  "QT",
  "QTc Fridericia",
  "SDNN",
  "RMSSD",
  "LF/HF",
  "Usable",
];
const HRV = ["SDNN", "RMSSD", "LF/HF"];
const SIDES = { on: "onset", off: "end" };

export function showRecording({ title, facts, hasSignal }) {
  document.title = `${title} · Beatline review`;
  byId("title").textContent = title;
  byId("facts").textContent = facts.join(" · ");
  byId("filters").hidden = byId("gain").hidden = !hasSignal;
}

export function showFigures({
  headline,
  variability,
  bands,
  counts,
  isHrvReliable,
  warnings,
  changes,
}) {
  const all = [...headline, ...variability, ...bands];
  const readings = SHOWN_FIRST.map((name) => {
    const { value, unit } = all.find((figure) => figure.name === name);
    const isUnreliable = HRV.includes(name) && !isHrvReliable && value !== "–";
    const reading = element(
      "dd",
      element("span", isUnreliable ? `(${value})` : value),
      element("span.unit", unit),
    );
    reading.title = isUnreliable ? "Not reliable here" : "";
    reading.dataset.figure = name;
    return element("div", element("dt.label", name.replace(" Fridericia", "")), reading);
  });
  byId("readings").replaceChildren(...readings);
  const rows = [...counts, ...variability, ...bands].map(({ name, value, unit }) =>
    element("div", element("dt", name), element("dd", `${value} ${unit}`)),
  );
  byId("details").replaceChildren(...rows);
  byId("warnings").replaceChildren(...warnings.map((warning) => element("li", warning)));
  byId("warning-count").textContent = warnings.length
    ? `· ${warnings.length} warning${warnings.length > 1 ? "s" : ""}`
    : "";
  byId("changes").textContent = changes;
}

export function showState(review) {
  const { status, selection, viewport, recording, filters, message, trouble } = review;
  document.body.dataset.figures = review.areFiguresCurrent ? "current" : "stale";
  const saved = status.rows || status.canRedo ? "Saved in" : "Edits will be saved in";
  setText("saved", trouble ? "Not saving" : `${saved} ${recording.file}`);
  byId("saved").dataset.level = trouble ? "fault" : "plain";
  setText("message", trouble && message.level !== "fault" ? trouble : message.text);
  byId("message").dataset.level = trouble ? "fault" : message.level;
  setText("selected", describeSelection(review));
  setText("nearby", viewport.marks.nearby);
  setText("scale", viewport.caption);
  setText(
    "filter-caption",
    recording.hasSignal ? filters.caption : "a list of intervals has no trace",
  );
  setText("gain", viewport.chosenGain ? `Gain × ${viewport.chosenGain}` : "Gain: fit");
  setText("exclude-label", selection.episode("excluded") ? "Include" : "Exclude");
  byId("irregular").ariaPressed = String(Boolean(selection.episode("irregular")));
  byId("notice").hidden = !status.notice;
  setText("notice-text", status.notice ?? "");
  const unlisted = review.figures ? review.figures.doubtCount - review.figures.doubts.length : 0;
  setText("suspects-left", (tour.unseen(review).length + unlisted).toLocaleString("en"));
  byId("undo").disabled = !status.canUndo;
  byId("redo").disabled = !status.canRedo;
  byId("move").ariaPressed = String(Boolean(selection.held));
  byId("calipers").ariaPressed = String(selection.anchor !== null);
  for (const type of Object.keys(TYPE_NAMES))
    byId(`type-${type}`).ariaPressed = String(!selection.span && selection.beat?.type === type);
}

function describeSelection({ selection, viewport, recording }) {
  const { span, cursor, handle, beat } = selection;
  const exactClock = (time) => recording.wallClock.label(time, 3);
  if (span)
    return `${span.map(exactClock).join(" to ")} · ${describeSpan(span, viewport.trace, recording)}`;
  const intervals = Object.entries(beat?.intervalsMs ?? {}).filter(([, ms]) => ms !== null);
  const parts = [
    exactClock(cursor),
    handle?.side in SIDES && `${handle.wave} ${SIDES[handle.side]}`,
    beat && `${beat.type} beat, ${beat.quality.replace("_", " ")}`,
    ...intervals.map(([name, ms]) => `${name} ${ms}`),
    beat?.corrected && `by hand: ${beat.corrected.replaceAll(" ", ", ")}`,
  ];
  return parts.filter(Boolean).join(" · ");
}
