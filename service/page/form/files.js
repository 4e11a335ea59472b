// The files that the form holds: somewhere to drop each, and how each is to be read.

import { byId, element, showText } from "../common/dom.js";

const FILES = {
  clients: {
    label: "People or places to protect",
    hint: "Towns with their population, or a population grid.",
  },
  facilities: {
    label: "Candidate and existing sites",
    hint: "Not needed if you give an area.",
  },
  area: {
    label: "Area to search",
    hint: "A boundary, in which candidate sites are laid out.",
  },
  exclusions: {
    label: "Land that is ruled out",
    hint: "Any number of files: reserves, towns, rivers, land cover.",
  },
  haul_distances: {
    label: "Distances that waste is hauled",
    hint: "By road, from places to sites. Harm still goes by air.",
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
const EXCLUSION = "exclusion_";

/** By upload field: the `file`, its `label`, its `holder` in the form, and its `choices`. */
const held = new Map();

/** The files of the tab that shows. */
export const heldFiles = () =>
  [...held.values()].filter(({ holder }) => !holder.closest("fieldset:disabled"));

const announce = () => byId("data").dispatchEvent(new Event("change", { bubbles: true }));

/** Sets one of a file's fields, such as `clients_weight_column`. An empty one counts as absent. */
export function choose({ field: file, choices }, field, value) {
  // Another layer has other columns and classes.
  if (field === `${file}_layer`) choices.clear();
  choices.set(field, value);
  announce();
}

/** A line under a file's name, which says what was read in it. */
export function summarise({ holder }, text, doubtful) {
  const line = holder.querySelector(".summary");
  showText(line, text);
  line.classList.toggle("doubtful", doubtful);
}

const summaryLine = () => element("p", { className: "hint summary", hidden: true });

const removeButton = (label, onclick) =>
  element(
    "button",
    { type: "button", className: "link", ariaLabel: `Remove the file: ${label}`, onclick },
    "Remove",
  );

/** A free name that the server takes: hyphens cannot be mistaken for a suffix like `_buffer`. */
function layerName(filename) {
  const stem = filename.normalize().replace(/\..*/, "").replace(/[^\p{L}\p{N}]+/gu, "-");
  const base = [...stem].slice(0, 50).join("") || "layer";
  let name = base;
  for (let k = 2; held.has(EXCLUSION + name); k++) name = `${base}-${k}`;
  return name;
}

export function addExclusion(file) {
  const name = layerName(file.name);
  const field = EXCLUSION + name;
  const id = `${field}_buffer`;
  const remove = removeButton(name, () => {
    held.delete(field);
    holder.remove();
    byId("exclusions").focus();
    announce();
  });
  const holder = element(
    "div",
    { className: "field exclusion" },
    element("label", { htmlFor: id }, "Buffer round ", element("strong", {}, name)),
    element("input", { id, name: id, placeholder: "0 m", autocomplete: "off" }),
    remove,
    summaryLine(),
  );
  holder.dataset.about = field;
  byId("exclusion-list").append(holder);
  const label = `Ruled out: ${name}`;
  held.set(field, { field, file, label, holder, choices: new Map(), layerName: name });
  announce();
}

const carriesFiles = (event) => event.dataTransfer.types.includes("Files");

function build(holder) {
  const field = holder.dataset.file;
  const { label, hint } = FILES[field];
  const multiple = field === "exclusions";
  const input = element("input", { type: "file", id: field, multiple, className: "unseen" });
  const caption = element("span");
  const remove = removeButton(label, () => {
    take([]);
    input.focus();
  });
  const zone = element("div", { className: "drop" }, input, caption, remove);
  const advice = element("p", { className: "hint" }, hint);
  holder.append(element("label", { htmlFor: field }, label), zone, advice, summaryLine());
  holder.className = "field";
  holder.dataset.about = field;

  function refresh() {
    const file = held.get(field)?.file;
    caption.textContent = file?.name ?? "Drop a file here, or click to choose";
    zone.classList.toggle("filled", Boolean(file));
    remove.hidden = !file;
    advice.hidden = Boolean(file);
    summarise({ holder }, null, false);
    if (field === "area") byId("land").hidden = byId("land").disabled = !file;
  }
  function take(files) {
    input.value = ""; // or the same file could not be chosen again after it is saved anew
    if (multiple) return files.forEach(addExclusion);
    held.delete(field);
    if (files.length) held.set(field, { field, file: files[0], label, holder, choices: new Map() });
    refresh();
    announce();
  }
  input.onchange = (event) => {
    event.stopPropagation();
    if (input.files.length) take([...input.files]);
  };
  zone.onclick = ({ target }) => {
    if (target !== input && target !== remove) input.click();
  };
  zone.ondragover = (event) => zone.classList.toggle("over", carriesFiles(event));
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = ({ dataTransfer: { files } }) => {
    zone.classList.remove("over");
    if (files.length) take([...files]);
  };
  refresh();
}

/** Builds the inputs. `onDrag` is called when files are dragged over the page. */
export function buildFileInputs(onDrag) {
  document.querySelectorAll("[data-file]").forEach(build);
  // Left to the browser, a file that misses its zone would replace the page.
  for (const type of ["dragover", "drop"]) {
    addEventListener(type, (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      onDrag();
    });
  }
}
