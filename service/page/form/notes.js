// Errors and warnings, each beside the input that it concerns.

import { byId, element } from "../common/dom.js";

const NESTING = ["instance", "settings", "constraints", "land"];
const CONTROL = "input, select, textarea";
const form = byId("form");
let serial = 0;

/** The innermost part of the form, among those in use, that a `loc` names. */
function holderOf(loc) {
  const holders = [...form.querySelectorAll("[data-about]")].filter(
    (holder) => !holder.closest("fieldset:disabled"),
  );
  let found = byId("submission");
  for (const part of loc) {
    // A field such as clients_crs belongs to its file.
    const owns = ({ dataset: { about } }) => String(part).startsWith(`${about}_`);
    found = holders.find((it) => it.dataset.about === part) ?? holders.find(owns) ?? found;
    if (!NESTING.includes(part)) break;
  }
  return found;
}

/** The server's messages use the API's names. This says which inputs those are. */
export function glosses(text) {
  return [...new Set(text.match(/\b[a-z]+(_[a-z]+)+\b/g))].flatMap((name) => {
    const label = byId(name)?.labels?.[0];
    return label ? element("small", {}, `${name} is the field “${label.textContent}”.`) : [];
  });
}

/** Adds a note of the kind `error` or `warning`, and gives the control it describes. */
export function addNote(kind, loc, text) {
  const holder = holderOf(loc);
  const note = element("p", { className: `note ${kind}`, id: `note-${++serial}` }, text);
  note.append(...glosses(text));
  const isField = holder.matches(".field");
  const control = holder.querySelector(CONTROL) ?? byId("solve");
  if (kind === "error") note.role = "alert";
  if (kind === "error" && isField) control.ariaInvalid = "true";
  const described = control.getAttribute("aria-describedby") ?? "";
  control.setAttribute("aria-describedby", `${described} ${note.id}`.trim());
  holder[isField ? "append" : "prepend"](note);
  for (let up = holder; up; up = up.parentElement) {
    if (up.matches("details")) up.open = true;
  }
  return control;
}

export function clearNotes() {
  for (const note of form.querySelectorAll(".note")) note.remove();
  for (const control of form.querySelectorAll("[aria-describedby]")) {
    control.removeAttribute("aria-describedby");
    control.removeAttribute("aria-invalid");
  }
}
