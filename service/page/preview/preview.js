// What the form's data holds, read by the server after every change and before anything is solved.

import { ApiError } from "../common/api.js";
import { byId, element, setText } from "../common/dom.js";
import { counted, number } from "../common/format.js";
import { summarise } from "../form/files.js";
import { sourceShown } from "../form/form.js";
import { addNote, clearNotes, holderOf } from "../form/notes.js";
import { bytesOf, sendFiles, SMALL_BYTES } from "../form/sending.js";
import { heldFiles } from "../form/study.js";
import { source, uploadBody } from "../form/upload.js";
import { SiteMap } from "../map/map.js";
import { cardOf, showCards } from "./cards.js";
import { linkButton } from "./controls.js";
import { isUntapped, takeUsual } from "./extract.js";
import { isDoubtful, summaryOf } from "./file.js";
import { isExtract } from "./filter.js";
import { removal } from "./land.js";
import { errorNote, isDoubt, warningNote } from "./remarks.js";

// Every reading sends the files. The larger they are, the longer it waits for a further change,
// and past LARGE_BYTES it waits until it is asked for.
const [REST_MS, LONG_REST_MS] = [100, 700];
const LARGE_BYTES = 20e6;
// Besides the data's own fields: the radius bounds what is read of a raster, and the land
// does not rule out an existing site.
const MATTERS = "[data-upload], #impact_radius, #existing, #max_road_distance";

function overview({ places, land }) {
  const [clients, sites] = [places?.clients, places?.facilities].map((list) => list?.ids.length);
  const parts = [
    land && `An area of ${number(land.area)} ${land.unit ?? "units"}²`,
    clients && (clients < 200_000 ? counted(clients, "place") : "a sample of the places"),
    sites && counted(sites, "site"),
  ];
  return parts.filter(Boolean).join(" · ");
}

const linkToCard = (held, text) =>
  linkButton(text, () => {
    cardOf(held)?.scrollIntoView({ block: "center" });
    cardOf(held)?.focus({ preventScroll: true });
  });

function showSummary(held, facts, land) {
  const { reading } = facts;
  const layer = land?.layers.find(({ kind, name }) => `${kind}_${name}` === held.field);
  const text = `${layer ? removal(layer, land) : summaryOf(reading)}.`;
  const doubtful = isDoubtful(facts);
  const actions = [linkToCard(held, doubtful ? "Check how it is read" : "Details")];
  if (isUntapped(held.file, reading.usual_layers)) {
    const take = () => takeUsual(held.file, reading.usual_layers);
    actions.push(linkButton("Use its border and usual layers", take));
  }
  summarise(held, text, doubtful, ...actions);
}

/** An error goes beside the input that it names. What is merely missing so far is no fault yet. */
function placeError(error) {
  const holder = holderOf(error.loc);
  const input = holder.matches(".field") && holder.querySelector("input, select, textarea");
  const held = heldFiles().find((it) => it.concerns(error));
  const isOwnInput = input && input.type !== "file" && error.loc.includes(input.id);
  if (isOwnInput && (held || input.closest(input.value ? MATTERS : "#land"))) {
    addNote("error read", error.loc, error.msg);
  } else if (!held && error.loc.includes("land")) {
    byId("preview-notes").prepend(errorNote(error));
  }
}

/** The warnings that are about no file, and the way to each file that is `doubted`. */
function showWarnings(warnings, doubted) {
  const links = doubted.flatMap((held, k) => [k ? ", " : " ", linkToCard(held, held.label)]);
  const check = element("p", { className: "note warning" }, "Check before you solve:", ...links);
  const notes = warnings.filter((it) => !isDoubt(it)).map(warningNote);
  const summary = element("summary", {}, `${counted(notes.length, "note")} on what was done`);
  byId("preview-notes").replaceChildren(
    ...warnings.filter(isDoubt).map(warningNote),
    doubted.length ? check : "",
    notes.length ? element("details", { className: "hint" }, summary, ...notes) : "",
  );
}

/** Gives, for each of the files that were `asked` about, what its card shows. */
function showReply(reply, asked, signal) {
  const { files, places, land, warnings, errors } = reply;
  const held = heldFiles().filter((it) => asked.includes(it) && it.field in files);
  const factsOf = (file) => ({
    reading: files[file.field],
    errors: errors.filter((it) => file.concerns(it)),
    warnings: warnings.filter((it) => file.concerns(it)),
  });
  const readings = new Map(held.map((file) => [file, factsOf(file)]));
  showCards(readings, land, true);
  for (const [file, facts] of readings) showSummary(file, facts, land);
  showWarnings(
    warnings.filter((warning) => !held.some((file) => file.concerns(warning))),
    held.filter((file) => isDoubtful(readings.get(file))),
  );
  clearNotes((note) => note.matches(".read"));
  errors.forEach(placeError);
  setText(byId("preview-state"), overview(reply));
  if (Object.values(files).some(isExtract)) places.credit = "© OpenStreetMap contributors";
  byId("preview-map").hidden = !SiteMap.canShow(places, land);
  if (!byId("preview-map").hidden) new SiteMap(byId("preview-map"), places, land, signal);
  return readings;
}

/** Without a `fraction`, the bar only shows that something is under way. */
function showProgress(text, fraction) {
  setText(byId("preview-state"), text);
  if (fraction < 1) byId("reading").value = fraction;
  else byId("reading").removeAttribute("value");
}

/** Keeps the preview in step with the form, until `signal` aborts. */
export function showPreview(signal) {
  let asking, drawn, timer;
  let [sent, readings, land] = [[], new Map(), null]; // of the last reading

  async function inspect() {
    const mine = (asking = new AbortController());
    try {
      await sourceShown;
      const [asked, body] = [heldFiles(), await uploadBody()];
      const reply = await sendFiles("inspect", body, showProgress, mine.signal);
      drawn?.abort();
      drawn = new AbortController();
      [readings, land] = [showReply(reply, asked, drawn.signal), reply.land];
    } catch (error) {
      if (mine.signal.aborted) return;
      if (!(error instanceof ApiError)) throw error;
      setText(byId("preview-state"), "");
      byId("preview-notes").replaceChildren(...error.faults.map(errorNote));
    }
    if (!mine.signal.aborted) byId("preview").ariaBusy = "false";
  }

  function cancel() {
    clearTimeout(timer);
    asking?.abort();
  }

  function refresh(asked) {
    const files = [...new Set(heldFiles().map(({ file }) => file))];
    const bytes = bytesOf(files);
    const waits = !asked && bytes > LARGE_BYTES && files.every((file) => sent.includes(file));
    byId("unread").hidden = !waits;
    byId("form").classList.toggle("unread", waits);
    showCards(readings, files.length ? land : null, false);
    if (waits) return;
    cancel();
    sent = files;
    byId("welcome").hidden = files.length > 0;
    byId("preview").hidden = !files.length && source.value !== "example";
    if (byId("preview").hidden) {
      byId("preview-map").hidden = true;
      byId("preview-notes").replaceChildren();
      return;
    }
    byId("preview").ariaBusy = "true";
    const small = bytes < SMALL_BYTES;
    showProgress(small ? "Reading…" : `Reading ${number(bytes / 1e6, 2)} MB…`);
    timer = setTimeout(inspect, small || asked ? REST_MS : LONG_REST_MS);
  }

  const onChange = ({ target }) => target.closest(MATTERS) && refresh(false);
  byId("form").addEventListener("change", onChange, { signal });
  byId("read-again").addEventListener("click", () => refresh(true), { signal });
  signal.addEventListener("abort", () => {
    cancel();
    drawn?.abort();
    byId("preview-map").hidden = true;
  });
  refresh(true);
}
