// Errors and warnings, each beside the input that it concerns: in the form, or in a file's card.

import { byId, element } from "../common/dom.js";

const NESTING = ["instance", "settings", "constraints", "land"];
const CONTROL = "input, select, textarea";
const controls = new Map(); // of each note that shows, the control that it describes
let serial = 0;

/** The innermost input, among those in use, that a `loc` names. */
export function holderOf(loc) {
  const holders = [...document.querySelectorAll("[data-about]")]
    .filter((holder) => !holder.closest("fieldset:disabled, #start[hidden], #preview[hidden]"))
    .sort((a, b) => b.dataset.about.length - a.dataset.about.length);
  let found = byId("submission");
  for (const part of loc) {
    // A field such as clients_crs belongs to its file, unless it has an input of its own.
    found = holders.find(({ dataset: { about } }) => `${part}_`.startsWith(`${about}_`)) ?? found;
    if (!NESTING.includes(part)) break;
  }
  return found;
}

/** The server's messages use the API's names. This says which inputs those are. */
export function glosses(text) {
  return [...new Set(text.match(/\b[a-z]+(_[a-z]+)+\b/g))].flatMap((name) => {
    const label = byId(name)?.labels?.[0]?.textContent.trim();
    return label ? element("small", {}, `${name} is the field “${label}”.`) : [];
  });
}

function describe(control) {
  const notes = [...controls.keys()].filter((note) => controls.get(note) === control);
  const others = (control.getAttribute("aria-describedby") ?? "").replace(/note-\d+/g, "");
  const ids = [others, ...notes.map(({ id }) => id)].join(" ").trim();
  if (ids) control.setAttribute("aria-describedby", ids);
  else control.removeAttribute("aria-describedby");
  control.ariaInvalid = notes.some((note) => note.matches(".field > .error")) ? "true" : null;
}

/** Adds a note of the classes `kind`, such as `error`, and gives the control it describes. */
export function addNote(kind, loc, text) {
  const holder = holderOf(loc);
  const control = holder.querySelector(CONTROL) ?? byId("solve");
  const isSame = (note) => note.parentElement === holder && note.firstChild.data === text;
  if ([...controls.keys()].some(isSame)) return control;
  const note = element("p", { className: `note ${kind}`, id: `note-${++serial}` }, text);
  note.append(...glosses(text));
  if (note.matches(".error")) note.role = "alert";
  holder[holder.matches(".field") ? "append" : "prepend"](note);
  controls.set(note, control);
  describe(control);
  for (let up = holder; up; up = up.parentElement) {
    if (up.matches("details")) up.open = true;
  }
  return control;
}

/** Removes the notes that pass a test; by default, all. */
export function clearNotes(test = () => true) {
  for (const [note, control] of [...controls].filter(([it]) => test(it) || !it.isConnected)) {
    note.remove();
    controls.delete(note);
    describe(control);
  }
}
