// Errors and warnings of a reading as notes, with a button where one click mends the cause.

import { byId, element, note } from "../common/dom.js";
import { glosses } from "../form/notes.js";
import { enter } from "./controls.js";

export const isDoubt = ({ level }) => level !== "note";

function cellButtons(message) {
  const [, size] = /set cell_size to (.+?)\. /.exec(message) ?? [];
  const input = byId("cell_size");
  if (!size || input.matches(":disabled")) return [];
  const button = (text, act) => {
    const onclick = () => {
      input.closest("details").open = true;
      act();
    };
    return element("button", { type: "button", onclick }, text);
  };
  return [
    button(`Each point is a cell of ${size}`, () => enter(input, size)),
    button("They are only points", () => byId("spread").click()),
  ];
}

export function errorNote({ msg }) {
  const shown = note("error", msg);
  shown.append(...glosses(msg));
  return shown;
}

export function warningNote(warning) {
  const { code, message } = warning;
  const shown = note(isDoubt(warning) ? "warning" : "quiet", message);
  const buttons = code === "grid_without_cell_size" ? cellButtons(message) : [];
  if (buttons.length) shown.append(element("span", { className: "actions" }, ...buttons));
  else shown.append(...glosses(message));
  return shown;
}
