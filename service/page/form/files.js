// The form's file inputs: somewhere to drop each file, and the options for reading it.

import { element } from "../common/dom.js";

const ROLES = {
  id: "Name or id",
  weight: "Weight",
  group: "Group",
  lon: "Longitude",
  lat: "Latitude",
  x: "x",
  y: "y",
  origin: "From",
  destination: "To",
  distance: "Distance",
};
const COORDINATES = ["lon", "lat", "x", "y"];
const PAIRS = ["origin", "destination", "distance"];
const FILES = {
  clients: {
    label: "Places to protect",
    hint: "Towns or schools, with coordinates and perhaps a population. CSV, Excel or GeoJSON.",
    roles: ["id", "weight", ...COORDINATES],
  },
  facilities: {
    label: "Candidate sites",
    hint: "Where a facility could go. CSV, Excel or GeoJSON.",
    roles: ["id", "group", ...COORDINATES],
  },
  client_distances: {
    label: "Distances from places to sites",
    hint: "A matrix, or rows of from, to and distance.",
    roles: PAIRS,
  },
  facility_distances: {
    label: "Distances between sites",
    hint: "A matrix, or rows of from, to and distance.",
    roles: PAIRS,
  },
  instance: {
    label: "A whole problem",
    hint: "A JSON request or an OpM_LIB table. What you fill in below overrides it.",
  },
};

function option(name, label, control = element("input", { placeholder: "Automatic" })) {
  Object.assign(control, { id: name, name });
  const caption = element("label", { htmlFor: name }, label);
  const field = element("div", { className: "field" }, caption, control);
  field.dataset.about = name;
  return field;
}

function readingOptions(file, roles) {
  const marks = [["Automatic", ""], ["Point: 1.5", "point"], ["Comma: 1,5", "comma"]];
  const decimal = element("select", {}, ...marks.map((mark) => new Option(...mark)));
  return element(
    "details",
    {},
    element("summary", {}, "Choose columns"),
    element("p", { className: "hint" }, "Type a column’s heading, or - for none."),
    element(
      "div",
      { className: "pair" },
      ...roles.map((role) => option(`${file}_${role}_column`, ROLES[role])),
      option(`${file}_sheet`, "Sheet"),
      option(`${file}_decimal`, "Decimal mark", decimal),
    ),
  );
}

const carriesFiles = (event) => event.dataTransfer.types.includes("Files");

function build(holder) {
  const name = holder.dataset.file;
  const { label, hint, roles } = FILES[name];
  const input = element("input", { type: "file", id: name, name, className: "unseen" });
  const caption = element("span");
  const remove = element("button", { type: "button", className: "link" }, "Remove");
  const zone = element("div", { className: "drop" }, input, caption, remove);
  const options = roles ? readingOptions(name, roles) : null;
  const field = element(
    "div",
    { className: "field" },
    element("label", { htmlFor: name }, label),
    zone,
    element("p", { className: "hint" }, hint),
  );
  // The server refuses options for a file that is not sent; a disabled fieldset leaves them out.
  const about = element("fieldset", {}, options);
  field.dataset.about = name;
  remove.ariaLabel = `Remove the file: ${label}`;
  holder.append(field, about);

  function refresh() {
    const [file] = input.files;
    caption.textContent = file?.name ?? "Drop a file here, or click to choose";
    zone.classList.toggle("filled", Boolean(file));
    remove.hidden = about.hidden = about.disabled = !file;
  }
  input.onchange = refresh;
  zone.onclick = ({ target }) => {
    if (target !== input && target !== remove) input.click();
  };
  remove.onclick = () => {
    input.value = "";
    refresh();
    input.focus();
  };
  zone.ondragover = (event) => zone.classList.toggle("over", carriesFiles(event));
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = ({ dataTransfer: { files } }) => {
    zone.classList.remove("over");
    if (!files.length) return;
    const first = new DataTransfer();
    first.items.add(files[0]);
    input.files = first.files;
    refresh();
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

export function describeColumns(columns) {
  const used = Object.keys(ROLES).filter((role) => role in columns);
  const parts = used.map((role) => `${ROLES[role].toLowerCase()} from “${columns[role]}”`);
  return `Read ${parts.join(", ")}.`;
}
