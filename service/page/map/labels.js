// Names beside their points. One that finds no free room is left out.

import { colour } from "../common/dom.js";

const LONGEST = 28;
const MOST_TOWNS = 2000;

/**
 * The names worth writing, heaviest first, each with its client's position `k`.
 * Of "Lagoa 1" and "Lagoa 2" the heavier stands for both. Any other id with a digit is a code.
 * Likewise the heaviest cell "near Triesen" stands for Triesen.
 */
export function townsOf({ ids, labels, weights, count }) {
  const towns = new Map();
  for (let k = 0; k < count; k++) {
    const name = labels[k]?.replace(/^near /, "") ?? String(ids[k]).replace(/ \d+$/, "");
    if (/\d/.test(name)) continue;
    if (!towns.has(name)) towns.set(name, { name, k, weight: 0 });
    const town = towns.get(name);
    town.weight += weights[k];
    if (weights[k] > weights[town.k]) town.k = k;
  }
  if (towns.size === 1 && count > 1) return []; // "cell 1", "cell 2" and so on
  return [...towns.values()].sort((a, b) => b.weight - a.weight).slice(0, MOST_TOWNS);
}

export class Labels {
  #context;
  #view;
  #taken = [];

  constructor(context, view) {
    this.#context = context;
    this.#view = view;
  }

  keepClear([x, y], half) {
    this.#taken.push([x - half, y - half, x + half, y + half]);
  }

  write(name, [x, y], gap, ink, fontWeight) {
    const context = this.#context;
    const letters = [...String(name)];
    const text = letters.slice(0, LONGEST).join("") + (letters[LONGEST] ? "…" : "");
    context.font = `${fontWeight} 11px system-ui, sans-serif`;
    const { width } = context.measureText(text);
    const centred = Math.max(2, Math.min(x - width / 2, this.#view.width - width - 2));
    const box = [
      [x + gap, y],
      [x - gap - width, y],
      [centred, y - gap - 7],
      [centred, y + gap + 7],
      [x - 4, y - gap - 7],
      [x - width, y - gap - 7],
      [x - width, y + gap + 7],
    ]
      .map(([left, middle]) => [left, middle - 7, left + width, middle + 7])
      .find((it) => this.#isFree(it));
    if (!box) return;
    this.#taken.push(box);
    Object.assign(context, { textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
    Object.assign(context, { strokeStyle: "white", fillStyle: colour(ink) });
    context.strokeText(text, box[0], box[1] + 7);
    context.fillText(text, box[0], box[1] + 7);
  }

  #isFree([left, top, right, bottom]) {
    const inside = left > 0 && top > 0 && right < this.#view.width && bottom < this.#view.height;
    const apart = (it) => right <= it[0] || bottom <= it[1] || left >= it[2] || top >= it[3];
    return inside && this.#taken.every(apart);
  }
}
