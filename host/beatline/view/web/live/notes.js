// Notes by key press. A note belongs to the moment when it was begun, not when it was finished.

import { byId, isPlainKey } from "../elements.js";

/**
 * `present()` gives the recording's present time. Returns a function to call when the recording has
 * ended, with the notes that it is known to hold.
 */
export function takeNotes(present) {
  const [input, button, fault] = ["note-text", "note-button", "note-fault"].map(byId);
  const name = String(Math.random());
  let begunAt = null;
  let sending = Promise.resolve();

  /** One after the other, or a late draft could outlive its note. */
  const sendInTurn = (note) => (sending = sending.then(() => send({ ...note, name })));

  function show(text, time) {
    input.value = text;
    begunAt = time;
    button.textContent = text.trim() ? "Add" : "Mark";
  }

  /** The recorder hears of each key, and stores the draft if the recording ends before Enter. */
  function fillIn(text, time) {
    show(text, time);
    sendInTurn({ time: time ?? 0, text, isDraft: true });
  }

  async function submit() {
    const note = { time: begunAt ?? present(), text: input.value.trim() || "Mark" };
    show("", null);
    document.activeElement.blur();
    const refusal = await sendInTurn(note);
    fault.textContent = `“${note.text}” was not stored. ${refusal}`;
    fault.hidden = !refusal;
    if (refusal && !input.value) fillIn(note.text, note.time);
  }

  input.oninput = () => fillIn(input.value, input.value ? (begunAt ?? present()) : null);
  input.onblur = () => input.value || show("", null);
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

  return (stored) => {
    const text = input.value.trim();
    if (!text) return;
    const own = stored?.findLast(({ time }) => time === begunAt);
    const outcome = stored ? "was not stored" : "may not have been stored";
    fault.textContent = own
      ? `The recording ended while you were typing. “${own.text}” was stored.`
      : `“${text}” ${outcome}: the recording ended while you were typing.`;
    fault.hidden = false;
    if (own?.text === text) show("", null);
  };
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
