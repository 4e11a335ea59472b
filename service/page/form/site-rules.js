// The form's lists of sites, which the maps and the tables show and change too.

import { byId, element } from "../common/dom.js";

const RULES = { required: "Must open", excluded: "Must stay closed", existing: "Is open already" };

export const linesOf = (text) => text.split("\n").map((line) => line.trim()).filter(Boolean);

/** The ids under each rule, as text. */
export const siteRules = () =>
  Object.fromEntries(Object.keys(RULES).map((rule) => [rule, linesOf(byId(rule).value)]));

export function onSiteRules(act, signal) {
  for (const rule of Object.keys(RULES)) byId(rule).addEventListener("change", act, { signal });
}

function ruleOf(id, rules) {
  return Object.keys(RULES).find((rule) => rules[rule].includes(String(id))) ?? "";
}

/** Puts a site on one list, or on none, and takes it off the others. */
function setRule(id, wanted) {
  for (const [rule, ids] of Object.entries(siteRules())) {
    if (ids.includes(String(id)) === (rule === wanted)) continue;
    const listed = rule === wanted ? [...ids, id] : ids.filter((other) => other !== String(id));
    byId(rule).value = listed.join("\n");
    byId(rule).dispatchEvent(new Event("change", { bubbles: true }));
  }
}

/** Gives a site a capacity, in place of any that the form has for it. */
export function setCapacity(id, capacity) {
  const isOwn = (line) => line.replace(/\s*[:=][^:=]*$/, "") === String(id);
  const others = linesOf(byId("capacities").value).filter((line) => !isOwn(line));
  byId("capacities").value = [...others, `${id}: ${capacity}`].join("\n");
  byId("capacities").dispatchEvent(new Event("change", { bubbles: true }));
}

/** Buttons for a site on the map. */
export function siteMenu(id, title, onDone) {
  const current = ruleOf(id, siteRules());
  const choices = [...Object.entries(RULES), ["", "No rule"]].filter(([rule]) => rule !== current);
  const button = ([rule, text]) => {
    const onclick = () => {
      setRule(id, rule);
      onDone();
    };
    return element("button", { type: "button", onclick }, text);
  };
  const name = element("strong", {}, title);
  return element("div", { className: "site-menu" }, name, ...choices.map(button));
}

/** The same choice for a row of a table, where the keyboard reaches it. */
export function ruleChooser(id, table) {
  const current = ruleOf(id, siteRules());
  const options = [["", "No rule"], ...Object.entries(RULES)].map(
    ([rule, text]) => new Option(text, rule, false, rule === current),
  );
  const properties = { id: `${table}-rule-${id}`, ariaLabel: `Rule for ${id} next time` };
  const onchange = ({ target }) => setRule(id, target.value);
  return element("select", { ...properties, onchange }, ...options);
}
