// Building and changing elements. Strings only ever become text.

export const byId = (id) => document.getElementById(id);

/** A new element. Children that are null, undefined or false are left out. */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child != null && child !== false));
  return node;
}

/** Sets the text only if it differs, so that screen readers do not repeat it. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Shows the node with this text, or hides it when there is none. */
export function showText(node, text) {
  node.hidden = !text;
  setText(node, text || "");
}

/** Puts a tooltip beside a point of its parent, on the side that has more room. */
export function showTip(tip, text, x, y) {
  showText(tip, text);
  const { clientWidth, clientHeight } = tip.parentElement;
  const left = x > clientWidth / 2 ? x - tip.offsetWidth - 12 : x + 12;
  const top = y > clientHeight / 2 ? y - tip.offsetHeight - 12 : y + 12;
  tip.style.translate = `${Math.max(0, left)}px ${top}px`;
}

/** A table. Each column is a heading, what a row shows there, and whether that is a number. */
export function tableOf(columns, rows) {
  const cell = (scope, numeric, content) =>
    element(scope ? "th" : "td", { scope, className: numeric ? "numeric" : "" }, content);
  const headings = columns.map(([heading, , numeric]) => cell("col", numeric, heading));
  const body = element("tbody");
  for (const row of rows) {
    const cells = columns.map(([, show, numeric], k) => cell(k ? "" : "row", numeric, show(row)));
    body.append(element("tr", {}, ...cells));
  }
  return element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body);
}

/** Replaces a node's children. If one had the focus, its successor of the same id gets it. */
export function refill(node, ...children) {
  const focused = node.contains(document.activeElement) && document.activeElement.id;
  node.replaceChildren(...children);
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

/** Like `refill`, but children that stay are left alone, as one may be typed in. */
export function arrange(node, children) {
  const focused = node.contains(document.activeElement) && document.activeElement.id;
  for (const child of [...node.children]) if (!children.includes(child)) child.remove();
  for (const [k, child] of children.entries()) {
    if (node.children[k] !== child) node.insertBefore(child, node.children[k] ?? null);
  }
  if (focused) byId(focused)?.focus({ preventScroll: true });
}

export const note = (kind, text) => element("p", { className: `note ${kind}` }, text);

const palette = {};

/** A colour of the style sheet's palette, for drawing on a canvas. */
export const colour = (name) =>
  (palette[name] ??= getComputedStyle(document.documentElement).getPropertyValue(`--${name}`));
