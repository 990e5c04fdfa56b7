// Binds the commands to keys and buttons, and lists them in the help.

import { byId, element } from "../elements.js";
import { COMMANDS } from "./commands.js";
import { jumpTo } from "./moves.js";

const KEY_NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc" };
const ALL = Object.values(COMMANDS).flat();

export function bindCommands(review) {
  function perform({ now, run, worksWhileMoving }) {
    if (now) return now();
    return review.run(() => {
      if (review.selection.held && !worksWhileMoving)
        return review.say("Press Enter or Esc first.", "fault");
      return run(review);
    });
  }

  for (const command of ALL.filter(({ id }) => id)) {
    const button = byId(command.id);
    button.title = `${command.title ?? command.help} (${command.keys[0]})`;
    button.onclick = () => perform(command);
  }
  addEventListener("keydown", (event) => {
    const command = ALL.find(({ keys }) => keys.includes(nameOf(event)));
    const pressesControl = event.key === "Enter" && event.target.closest("button, summary");
    const isElsewhere = event.target.closest("input") || document.querySelector("dialog[open]");
    if (!command || pressesControl || isElsewhere) return;
    event.preventDefault();
    if (!(event.repeat && review.waiting)) perform(command);
  });
  // A click must not give a button the focus, or Enter would press that button again.
  addEventListener(
    "mousedown",
    (event) => event.target.closest("button, summary") && event.preventDefault(),
  );
  bindGoTo(review);
  byId("help-keys").replaceChildren(...Object.entries(COMMANDS).map(helpSection));
}

/** A symbol such as "?" is named without Shift, which only some keyboard layouts need for it. */
function nameOf({ key, code, shiftKey, ctrlKey, metaKey, altKey }) {
  if (altKey) return "";
  const isForeignLetter = /^\p{L}$/u.test(key) && !/[a-z]/i.test(key);
  const letter = isForeignLetter ? code.replace("Key", "") : key;
  const name = KEY_NAMES[key] ?? (letter.length === 1 ? letter.toUpperCase() : key);
  const isSign = /^[^a-z]$/i.test(letter);
  return `${ctrlKey || metaKey ? "Ctrl+" : ""}${shiftKey && !isSign ? "Shift+" : ""}${name}`;
}

function bindGoTo(review) {
  const input = byId("go-to");
  const { wallClock, duration } = review.recording;
  input.placeholder = `Jump to ${wallClock.hint.short}`;
  input.onkeydown = ({ key }) => {
    if (key !== "Enter" && key !== "Escape") return;
    const text = input.value.trim();
    input.value = "";
    input.blur();
    if (key === "Escape" || !text) return;
    const time = wallClock.read(text, duration, review.viewport.start);
    review.run(() =>
      Number.isNaN(time)
        ? review.say(`Give a time within the recording, ${wallClock.hint.long}.`, "fault")
        : jumpTo(review, time),
    );
  };
}

function helpSection([heading, commands]) {
  const lines = [...Map.groupBy(commands, ({ help }) => help)].map(([help, alike]) => {
    const keys = alike.map(({ keys }) => element("kbd", keys[0]));
    return element("div", element("dt", ...keys), element("dd", help));
  });
  return element("section", element("h2", heading), element("dl", ...lines));
}
