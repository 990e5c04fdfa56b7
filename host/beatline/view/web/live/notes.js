// Notes by key press. A note belongs to the moment when it was begun, not when it was finished.

import { byId, isPlainKey } from "../elements.js";

/** `present()` gives the recording's present time. */
export function takeNotes(present) {
  const [input, button, fault] = ["note-text", "note-button", "note-fault"].map(byId);
  let begunAt = null;

  function fillIn(text, time) {
    input.value = text;
    begunAt = time;
    button.textContent = text.trim() ? "Add" : "Mark";
  }

  async function submit() {
    const note = { time: begunAt ?? present(), text: input.value.trim() || "Mark" };
    fillIn("", null);
    document.activeElement.blur();
    const refusal = await send(note);
    fault.textContent = `“${note.text}” was not stored. ${refusal}`;
    fault.hidden = !refusal;
    if (refusal && !input.value) fillIn(note.text, note.time);
  }

  input.oninput = () => fillIn(input.value, input.value ? (begunAt ?? present()) : null);
  input.onblur = () => input.value || fillIn("", null);
  byId("note-form").onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (key === "Escape" && target === input) {
      fillIn("", null);
      input.blur();
    }
    const isOurs = target === document.body && isPlainKey(event);
    if (!isOurs || ![" ", "n", "N"].includes(key)) return;
    event.preventDefault();
    if (key !== " ") {
      begunAt ??= present();
      input.focus();
    } else if (!event.repeat) submit();
  });
}

/** Resolves to the reason why the note was not stored, or to "". */
async function send(note) {
  try {
    const request = { headers: { "Content-Type": "application/json" }, body: JSON.stringify(note) };
    const response = await fetch("/notes", { method: "POST", ...request });
    return response.ok ? "" : await response.text();
  } catch {
    return "The recorder does not answer.";
  }
}
