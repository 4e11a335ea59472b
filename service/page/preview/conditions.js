// Ticking values in the text of a filter. The rest of the text stays as it was typed.

const QUOTED = '"(?:[^"]|"")*"';
const PIECE = new RegExp(`${QUOTED}|\\s+(?:and|or)\\s+|[^]`, "gi");
const JOINER = /^\s+(and|or)\s+$/i;
const EQUALS = new RegExp(`^\\s*(${QUOTED}|[^=!<>"]+?)\\s*==?([^]+)$`);
const WORD = new RegExp(`(?:${QUOTED}|[^,"])+`, "g");

/** A name or a value, as a filter must have it. */
export function written(text) {
  const isPlain = /^[\p{L}\p{N}_:.+-]+$/u.test(text) && !/^(and|or)$/i.test(text);
  return isPlain ? text : `"${text.replaceAll('"', '""')}"`;
}

const plain = (word) => word.trim().replace(/^"([^]*)"$/, (_, it) => it.replaceAll('""', '"'));

/** The server ignores case. A bare star is any value, and one in quotes is itself. */
const normal = (word) => (word.trim() === "*" ? "*" : written(plain(word).toLowerCase()));

/** Each condition's `text`, the `joiner` before it, and its `words` if it says `key=…`. */
function conditionsOf(filter, key) {
  const conditions = [{ joiner: "", text: "" }];
  for (const piece of filter.trim().match(PIECE) ?? []) {
    if (JOINER.test(piece)) conditions.push({ joiner: piece, text: "" });
    else conditions.at(-1).text += piece;
  }
  return conditions
    .filter(({ text }) => text)
    .map((condition) => {
      const [, name, values] = EQUALS.exec(condition.text) ?? [];
      return { ...condition, words: name && plain(name) === key ? values.match(WORD) : null };
    });
}

/** `word` is a value as it is `written`, or a star. */
export const isTicked = (filter, key, word) =>
  conditionsOf(filter, key).some(({ words }) => words?.map(normal).includes(normal(word)));

/** The filter with a value ticked or not. A new condition is joined to it by `joiner`. */
export function withTick(filter, key, word, ticked, joiner) {
  const conditions = conditionsOf(filter, key);
  if (ticked && !conditions.some(({ words }) => words)) {
    conditions.push({ joiner: ` ${joiner} `, words: [] });
  }
  const own = conditions.filter(({ words }) => words);
  // A star stands alone.
  const givesWay = (it) => ticked && [word, normal(it)].includes("*");
  const stays = (it) => normal(it) !== normal(word) && !givesWay(it);
  for (const condition of ticked ? own.slice(0, 1) : own) {
    const words = [...condition.words.filter(stays), ...(ticked ? [word] : [])];
    condition.text = words.length ? `${written(key)}=${words.map((it) => it.trim())}` : "";
  }
  // Where the first condition of a branch goes, the next one takes over its "or".
  for (const [k, next] of conditions.slice(1).entries()) {
    if (!conditions[k].text && /or/i.test(conditions[k].joiner)) next.joiner = " or ";
  }
  const kept = conditions.filter(({ text }) => text);
  return kept.map((it, k) => (k ? it.joiner : "") + it.text).join("");
}
