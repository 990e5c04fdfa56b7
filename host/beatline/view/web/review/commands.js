// All that can be done, in one table. The keys, the buttons and the help are made from it.

import { byId } from "../elements.js";
import * as edits from "./edits.js";
import * as moves from "./moves.js";
import { offerSplit } from "./splitting.js";

export const TYPE_NAMES = {
  N: "usual",
  S: "supraventricular",
  V: "ventricular",
  Q: "paced or unknown",
};
export const tour = new moves.Tour();

/** Two commands that differ only in direction share a line of the help. */
function bothWays(keys, help, run, extras = {}) {
  return keys.map((key, index) => ({
    keys: [key],
    help,
    run: (review) => run(review, index ? 1 : -1),
    ...extras,
  }));
}

function stepOrNudge(review, direction) {
  if (review.selection.held) return moves.nudge(review, direction * moves.FINE_MM);
  return moves.stepBeat(review, direction);
}

function toggleCalipers({ selection }) {
  selection.anchor = selection.anchor === null ? selection.cursor : null;
}

function cancel(review) {
  if (review.selection.held) edits.putBack(review);
  review.selection.anchor = null;
}

function move(review) {
  if (review.selection.held) return edits.drop(review);
  edits.pickUp(review);
  return review.say("Move it with ← and →, faster with Shift. Enter sets it, and Esc goes back.");
}

const ofFamily = (action, value) => (review) =>
  edits.editFamily(review, edits.familyOfSelection(review), action, value);

/**
 * `id` names the command's button. `run` waits for earlier commands, and `now` does not.
 * While a mark is being moved, a command with `run` is refused unless it has `worksWhileMoving`.
 */
export const COMMANDS = {
  "Get about": [
    {
      id: "suspect",
      keys: ["D"],
      help: "Next suspect place, worst first",
      run: (review) => tour.step(review, 1),
    },
    {
      id: "suspect-back",
      keys: ["Shift+D"],
      help: "Back to the last one",
      run: (review) => tour.step(review, -1),
    },
    ...bothWays(["←", "→"], "Beat before, next beat", stepOrNudge, { worksWhileMoving: true }),
    ...bothWays(["↑", "↓"], "Bound before, next bound", moves.stepMark),
    ...bothWays(
      ["Shift+←", "Shift+→"],
      "Cursor by a small square",
      (review, way) => moves.nudge(review, way * moves.COARSE_MM),
      { worksWhileMoving: true },
    ),
    ...bothWays(
      [",", "."],
      "Cursor by a tenth of one",
      (review, way) => moves.nudge(review, way * moves.FINE_MM),
      { worksWhileMoving: true },
    ),
    ...bothWays(["PageUp", "PageDown"], "Turn the page", moves.turnPage),
    ...bothWays(["Home", "End"], "Start, end", (review, way) =>
      moves.jumpTo(review, way > 0 ? review.recording.duration : 0),
    ),
    { keys: ["J"], help: "Jump to a time", now: () => byId("go-to").focus() },
  ],
  "Correct the selected beat, or all between the calipers": [
    { id: "add", keys: ["A"], help: "Add a beat at the peak near the cursor", run: edits.addBeat },
    {
      keys: ["Shift+A"],
      help: "Add one exactly at the cursor",
      run: (review) => edits.addBeat(review, { isExact: true }),
    },
    {
      id: "delete",
      keys: ["Delete", "Backspace"],
      help: "Delete it. On a bound of P or T: that wave",
      run: edits.deleteChosen,
    },
    {
      id: "move",
      keys: ["M"],
      help: "Move the beat or bound, with the arrows",
      run: move,
      worksWhileMoving: true,
    },
    ...Object.entries(TYPE_NAMES).map(([type, name]) => ({
      id: `type-${type}`,
      keys: [type],
      help: "Set the type",
      title: `Type ${type}, ${name}`,
      run: (review) => edits.setType(review, type),
    })),
    {
      id: "accept",
      keys: ["Enter"],
      help: "Accept it and its type as right, even in noise",
      run: (review) => (review.selection.held ? edits.drop : edits.accept)(review),
      worksWhileMoving: true,
    },
    { id: "reset", keys: ["R"], help: "Reset to the program's marks", run: edits.reset },
    {
      id: "undo",
      keys: ["Ctrl+Z"],
      help: "Undo",
      run: (review) => edits.undoOrRedo(review, "undo"),
    },
    {
      id: "redo",
      keys: ["Ctrl+Y", "Ctrl+Shift+Z"],
      help: "Redo",
      run: (review) => edits.undoOrRedo(review, "redo"),
    },
  ],
  Calipers: [
    {
      id: "calipers",
      keys: ["C"],
      help: "Set one leg here. The other follows the cursor",
      run: toggleCalipers,
    },
    {
      id: "exclude",
      keys: ["X"],
      help: "Exclude the stretch, or include it again",
      run: edits.toggleExclusion,
    },
    {
      id: "irregular",
      keys: ["I"],
      help: "Call it irregular, or lift that episode",
      run: edits.toggleIrregular,
    },
    { keys: ["Shift+I"], help: "Call it a sinus rhythm", run: edits.callSinus },
    ...Object.entries({ P: "P", QRS: "W", T: "T" }).map(([wave, key]) => ({
      id: `wave-${wave}`,
      keys: [key],
      help: "Make it a P wave, a QRS or a T wave",
      title: `Make the stretch between the calipers a ${wave} wave`,
      run: (review) => edits.drawWave(review, wave),
    })),
    { keys: ["Esc"], help: "Put them away", run: cancel, worksWhileMoving: true },
  ],
  Families: [
    ...bothWays(["Shift+H", "H"], "Shape before, next shape", moves.stepFamily),
    ...bothWays(["Shift+E", "E"], "Last or next example of this shape", (review, way) =>
      moves.stepBeat(review, way, edits.familyOfSelection(review)),
    ),
    ...Object.keys(TYPE_NAMES).map((type) => ({
      keys: [`Shift+${type}`],
      help: "Set the whole family's type",
      run: ofFamily("type", type),
    })),
    {
      keys: ["Shift+Delete", "Shift+Backspace"],
      help: "Delete all its beats",
      run: ofFamily("delete"),
    },
    {
      keys: ["B"],
      help: "Split it by RR or by prematurity",
      run: (review) => offerSplit(review, edits.familyOfSelection(review)),
    },
    { keys: ["Shift+B"], help: "Join its parts again", run: ofFamily("join") },
  ],
  View: [
    {
      keys: ["F"],
      help: "Next filter",
      run: ({ filters }) => filters.chooseNext(),
      worksWhileMoving: true,
    },
    ...[
      ["slower", ["-"], -1],
      ["faster", ["+", "="], 1],
    ].map(([id, keys, steps]) => ({
      id,
      keys,
      help: "Paper speed",
      run: ({ viewport, selection }) => viewport.changeSpeed(steps, selection.cursor),
      worksWhileMoving: true,
    })),
    {
      id: "gain",
      keys: ["G"],
      help: "Next gain",
      run: ({ viewport }) => viewport.changeGain(),
      worksWhileMoving: true,
    },
    { id: "show-help", keys: ["?"], help: "These keys", now: () => byId("help").showModal() },
  ],
};
