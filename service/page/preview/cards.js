// The preview's cards. One is redrawn only when it has changed, and never while it is typed in.

import { arrange, byId } from "../common/dom.js";
import { heldFiles } from "../form/study.js";
import { extractCard, usesOf } from "./extract.js";
import { fileCard } from "./file.js";
import { landCard } from "./land.js";

const drawn = new WeakMap(); // by a file or its use: the `card`, and the `state` that it shows

function isTypedIn(card) {
  const input = document.activeElement;
  return card.contains(input) && input.type === "text" && input.value !== input.defaultValue;
}

function cardFor(owner, facts, draw) {
  const [old, state] = [drawn.get(owner), JSON.stringify(facts)];
  if (old && (old.state === state || isTypedIn(old.card))) return old.card;
  drawn.set(owner, { card: draw(), state });
  return drawn.get(owner).card;
}

/** Shows the cards with what was unfolded, and with lists where they were scrolled to. */
function show(cards) {
  const holder = byId("preview-cards");
  const parts = [...holder.querySelectorAll("details[id][open], .classes[id]")];
  const views = parts.map(({ id, open, scrollTop }) => [id, open ? { open } : { scrollTop }]);
  for (const part of cards.flatMap((card) => [...card.querySelectorAll("details[id]")])) {
    part.open ||= views.some(([id]) => id === part.id);
  }
  arrange(holder, cards);
  for (const [id, view] of views) Object.assign(byId(id) ?? {}, view);
}

export const cardOf = (held) => drawn.get(held)?.card;

/**
 * `readings` has, for each file that was read, its `reading`, `errors` and `warnings`. Unless they
 * are `fresh`, a file's card stays as it is.
 */
export function showCards(readings, land, fresh) {
  const read = heldFiles().filter((held) => readings.has(held));
  const extracts = new Map(
    [...readings]
      .map(([{ file }, { reading }]) => [file, reading.usual_layers])
      .filter(([file, layers]) => layers.length && heldFiles().some((it) => it.file === file)),
  );
  const offers = [...extracts].map(([file, layers], k) =>
    cardFor(file, [k, usesOf(file)], () => extractCard(`extract-${k}`, file, layers)),
  );
  const files = read.map((held) => {
    if (!fresh) return cardOf(held);
    const facts = readings.get(held);
    return cardFor(held, [held.field, facts, [...held.choices]], () => fileCard(held, facts));
  });
  const summary = land ? [cardFor(land, null, () => landCard(land))] : [];
  show([...offers, ...summary, ...files]);
}
