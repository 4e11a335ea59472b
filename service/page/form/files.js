// The form's files as they show: somewhere to drop each, and a row for each layer of land.

import { arrange, byId, element } from "../common/dom.js";
import { choose, FILES, heldAs, heldFiles, hold, LAYERS, release } from "./study.js";

const holders = new WeakMap(); // of each file that is held, its part of the form
const redraws = [];

/** A line under a file's name, which says what was read in it. `actions` are buttons. */
export function summarise(held, text, doubtful, ...actions) {
  const line = holders.get(held).querySelector(".summary");
  line.replaceChildren(text, ...actions.flatMap((action) => [" ", action]));
  line.hidden = false;
  line.classList.toggle("doubtful", doubtful);
}

const summaryLine = () => element("p", { className: "hint summary", hidden: true });

const removeButton = (label, onclick) =>
  element(
    "button",
    { type: "button", className: "link", ariaLabel: `Remove the file: ${label}`, onclick },
    "Remove",
  );

function layerRow(held) {
  const { zone, field, name, layer } = held;
  const id = `${field}_${layer.length}`;
  const value = held.chosen(layer.length);
  const input = element("input", { id, value, placeholder: "0 m", autocomplete: "off" });
  const mark = element("small", { className: "illustrative" }, " (illustrative)");
  const showMark = () => (mark.hidden = input.value !== held.illustration);
  input.oninput = showMark;
  input.onchange = () => choose(held, layer.length, input.value.trim());
  showMark();
  const row = element(
    "div",
    { className: "field exclusion" },
    element("label", { htmlFor: id }, `${layer.asks} `, element("strong", {}, name), mark),
    input,
    removeButton(name, () => {
      byId(zone).focus();
      release(held);
    }),
    summaryLine(),
  );
  row.dataset.about = field;
  return row;
}

function showLayers(zone) {
  const layers = heldFiles().filter((held) => held.zone === zone);
  for (const held of layers) {
    if (holders.get(held)?.dataset.about !== held.field) holders.set(held, layerRow(held));
  }
  const rows = layers.map((held) => holders.get(held));
  arrange(byId(`${zone}-list`), rows);
  return layers.length > 0;
}

const carriesFiles = (event) => event.dataTransfer.types.includes("Files");

function build(holder) {
  const field = holder.dataset.file;
  const { label, hint } = FILES[field];
  const multiple = field in LAYERS;
  const input = element("input", { type: "file", id: field, multiple, className: "unseen" });
  const caption = element("span");
  const remove = removeButton(label, () => {
    input.focus();
    release(heldAs(field));
  });
  const zone = element("div", { className: "drop" }, input, caption, remove);
  const [advice, summary] = [element("p", { className: "hint" }, hint), summaryLine()];
  holder.append(element("label", { htmlFor: field }, label), zone, advice, summary);
  holder.className = "field";
  holder.dataset.about = field;
  if (multiple) holder.after(element("div", { id: `${field}-list` }));

  let shown;
  redraws.push(() => {
    const held = heldAs(field);
    const filled = multiple ? showLayers(field) : Boolean(held);
    caption.textContent = held?.file.name ?? "Drop a file here, or click to choose";
    zone.classList.toggle("filled", Boolean(held));
    remove.hidden = !held;
    if (filled && !advice.hidden) holder.closest("details")?.setAttribute("open", "");
    advice.hidden = filled;
    if (held !== shown) Object.assign(summary, { hidden: true, className: "hint summary" });
    if ((shown = held)) holders.set(held, holder);
  });
  function take(files) {
    for (const file of [...files].slice(0, multiple ? undefined : 1)) hold(field, file);
    input.value = ""; // or the same file could not be chosen again after it is saved anew
  }
  input.onchange = (event) => {
    event.stopPropagation();
    take(input.files);
  };
  zone.onclick = ({ target }) => {
    if (target !== input && target !== remove) input.click();
  };
  zone.ondragover = (event) => zone.classList.toggle("over", carriesFiles(event));
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = ({ dataTransfer: { files } }) => {
    zone.classList.remove("over");
    take(files);
  };
}

/** Shows the files, and the parts of the form that one of them `data-needs`. */
function showFiles() {
  for (const redraw of redraws) redraw();
  const zones = heldFiles().map(({ zone }) => zone);
  for (const part of byId("form").querySelectorAll("[data-needs]")) {
    part.hidden = part.disabled = !part.dataset.needs.split(" ").some((it) => zones.includes(it));
  }
}

/** Builds the inputs. `onDrag` is called when files are dragged over the page. */
export function buildFileInputs(onDrag) {
  document.querySelectorAll("[data-file]").forEach(build);
  byId("data").addEventListener("change", showFiles);
  // Left to the browser, a file that misses its zone would replace the page.
  for (const type of ["dragover", "drop"]) {
    addEventListener(type, (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      onDrag();
    });
  }
}
