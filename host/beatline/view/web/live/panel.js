// The figures and words around the trace.

import { byId, element, setText } from "../elements.js";
import { elapsedTime } from "../numbers.js";

const PHASES = {
  connecting: {
    name: "Connecting",
    advice: "This page has lost the recorder, and keeps trying to reach it.",
  },
  recording: { name: "Recording" },
  ended: { name: "Ended", advice: "The recording has ended. This page can be closed." },
  failed: {
    name: "Failed",
    advice: "The recorder failed, and records no more. Its last seconds and notes may be lost:",
    level: "fault",
  },
};

const figure = (value) => (Number.isFinite(value) ? Math.round(value) : "–");

export function showBoard({ rateHz }) {
  byId("board").textContent = `Live ECG · ${Number(rateHz.toFixed(1))} Hz`;
}

export function showPhase(phase, reason = "") {
  const { name, advice, level = "unknown" } = PHASES[phase];
  document.body.dataset.phase = phase;
  byId("phase").textContent = name;
  byId("note-button").disabled = ["ended", "failed"].includes(phase);
  showAdvice({ advice: advice && `${advice} ${reason}`.trim(), level });
}

export function showStatus({ recorded, heartRateBpm, indicators }) {
  byId("elapsed").textContent = elapsedTime(recorded, true);
  byId("heart-rate").textContent = figure(heartRateBpm);
  const rows = indicators.map(({ name, state, level, figures }) => {
    const value = element("dd", state);
    value.dataset.level = level;
    const row = element("div", element("dt", name), value);
    if (figures) row.append(element("dd.small", figures));
    return row;
  });
  byId("indicators").replaceChildren(...rows);
  showAdvice(indicators.find(({ advice }) => advice) ?? {});
}

function showAdvice({ advice = "", level }) {
  const banner = byId("advice");
  setText("advice", advice);
  banner.dataset.level = level;
  banner.hidden = !advice;
}

export function showIntervals(intervalsMs) {
  for (const cell of document.querySelectorAll("[data-interval]")) {
    cell.textContent = figure(intervalsMs[cell.dataset.interval]);
  }
}

export function showNotes(notes) {
  const rows = notes.map(({ time, text }) =>
    element("li", element("time", elapsedTime(time)), element("span", text)),
  );
  byId("notes").replaceChildren(...rows.reverse());
}

export function flashPulse() {
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  byId("pulse").animate({ opacity: [1, 0.2] }, 350);
}
