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

/** A colour of the style sheet's palette, for drawing on a canvas. */
export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
