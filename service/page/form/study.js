// The files that the form holds, each under its upload field, and how each is to be read.

import { byId } from "../common/dom.js";

export const FILES = {
  clients: {
    label: "People or places to protect",
    hint: "Towns with their population, or a population grid.",
  },
  roads: {
    label: "Roads",
    hint: "Lines, or an OpenStreetMap extract, which also holds the area and the land to rule out.",
  },
  area: {
    label: "Area to search",
    hint: "A boundary, in which candidate sites are laid out.",
  },
  exclusions: {
    label: "Land that is ruled out",
    hint: "Any number of files: reserves, rivers, land cover, or heights for steep ground.",
  },
  near: {
    label: "Land that a site must be near",
    hint: "Any number of files: main roads, power lines, an industrial zone.",
  },
  facilities: {
    label: "Candidate sites",
    hint: "Not needed if you give an area.",
  },
  existing_sites: {
    label: "Existing sites",
    hint: "They stay open beside the new ones.",
  },
  names: {
    label: "Names of towns",
    hint: "For labels such as “near Triesen”. An extract given as the roads has its own.",
  },
  haul_distances: {
    label: "Distances that waste is hauled",
    hint: "From places to sites, in place of roads. Harm still goes by air.",
  },
  client_distances: {
    label: "Distances from places to sites",
    hint: "A matrix, or rows of from, to and distance.",
  },
  facility_distances: {
    label: "Distances between sites",
    hint: "A matrix, or rows of from, to and distance.",
  },
  instance: {
    label: "A whole problem",
    hint: "A JSON request or an OpM_LIB table. What you fill in below overrides it.",
  },
};

/** The zones that take any number of layers. `length` is the option that holds a layer's length. */
export const LAYERS = {
  exclusions: { kind: "exclusion", title: "Ruled out", length: "buffer", asks: "Buffer round" },
  near: { kind: "near", title: "Must be near", length: "within", asks: "Most distance to" },
};

/**
 * A file in one of its uses. `choices` are its options, such as `where` or `weight_column`.
 * An `illustration` is a layer's length that the page offered, and that no law has set.
 */
class Held {
  constructor(zone, file, name, { illustration, ...choices }) {
    Object.assign(this, { zone, file, name, illustration, layer: LAYERS[zone] });
    this.choices = new Map(Object.entries(choices));
    if (illustration) this.choices.set(this.layer.length, illustration);
  }

  get field() {
    return this.layer ? `${this.layer.kind}_${this.name}` : this.zone;
  }

  get label() {
    return this.layer ? `${this.layer.title}: ${this.name}` : FILES[this.zone].label;
  }

  chosen(option) {
    return this.choices.get(option) ?? "";
  }

  /** Whether the `loc` of an error or a warning names this file, or one of its fields. */
  concerns({ loc }) {
    return `${loc[0]}_`.startsWith(`${this.field}_`);
  }
}

const studies = new Map(); // by source, so that a look at an example loses nothing
let study = new Set();

export const heldFiles = () => [...study];

export const heldAs = (field) => heldFiles().find((held) => held.field === field);

export const announce = () => byId("data").dispatchEvent(new Event("change", { bubbles: true }));

export function openStudy(source) {
  if (!studies.has(source)) studies.set(source, new Set());
  study = studies.get(source);
}

/** A free name that the server takes: hyphens cannot be mistaken for a suffix like `_buffer`. */
function freeName(zone, wanted) {
  const words = wanted.normalize().replace(/[^\p{L}\p{N}]+/gu, "-");
  const base = [...words].slice(0, 50).join("") || "layer";
  let name = base;
  for (let k = 2; heldAs(`${LAYERS[zone].kind}_${name}`); k++) name = `${base}-${k}`;
  return name;
}

/** Puts a file in a zone: as one more layer, or in place of the file that is there. */
export function hold(zone, file, choices = {}, name = file.name.replace(/\..*/, "")) {
  const held = new Held(zone, file, LAYERS[zone] && freeName(zone, name), choices);
  study.delete(heldAs(held.field));
  study.add(held);
  announce();
}

export function release(held) {
  study.delete(held);
  announce();
}

export function rename(held, name) {
  held.name = null;
  held.name = freeName(held.zone, name);
  announce();
}

/** Sets one of a file's options. An empty one counts as absent. */
export function choose(held, option, value) {
  if (option === "layer") {
    // Another layer has other columns and classes.
    held.choices = new Map([...held.choices].filter(([kept]) => kept === held.layer?.length));
  }
  held.choices.set(option, value);
  announce();
}
