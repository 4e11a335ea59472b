// What the form's data holds, read by the server after every change and before anything is solved.

import { ApiError, send } from "../common/api.js";
import { byId, note, refill, setText } from "../common/dom.js";
import { counted, number } from "../common/format.js";
import { heldFiles, summarise } from "../form/files.js";
import { sourceShown } from "../form/form.js";
import { glosses } from "../form/notes.js";
import { source, uploadBody } from "../form/upload.js";
import { SiteMap } from "../map/map.js";
import { fileCard, isDoubtful, summaryOf } from "./file.js";
import { landCard, removal } from "./land.js";

const REST_MS = 100;
// Besides the data's own fields: the radius bounds what is read of a raster, and the land
// does not rule out an existing site.
const MATTERS = "[data-upload], #impact_radius, #existing";

/** Whether a remark is about a file, or about one of its fields. */
const concerns = ({ loc }, { field }) => `${loc[0]}_`.startsWith(`${field}_`);

function overview({ places, land }) {
  const [clients, sites] = [places?.clients, places?.facilities].map((list) => list?.ids.length);
  const parts = [
    land && `An area of ${number(land.area)} ${land.unit ?? "units"}²`,
    clients && (clients < 200_000 ? counted(clients, "place") : "a sample of the places"),
    sites && counted(sites, "site"),
  ];
  return parts.filter(Boolean).join(" · ");
}

function showReply(reply, signal) {
  const { files, places, land, warnings, errors } = reply;
  const held = heldFiles().filter(({ field }) => field in files);
  const cards = held.map((file) => {
    const reading = files[file.field];
    const own = warnings.filter((warning) => concerns(warning, file));
    const layer = land?.layers.find(({ name }) => name === file.layerName);
    const summary = layer ? removal(layer, land) : summaryOf(reading);
    const doubtful = isDoubtful(reading) || own.length > 0;
    summarise(file, doubtful ? `${summary}. Check how it is read.` : summary, doubtful);
    return fileCard(file, reading, own);
  });
  refill(byId("preview-cards"), ...cards, land ? landCard(land) : "");

  // What is merely missing so far is no fault yet.
  const shown = new Set(held.flatMap(({ field }) => files[field].errors.map(({ msg }) => msg)));
  const about = ({ loc }) =>
    loc.some((part) => /^(land|spacing|site_radius|exclusion_.*)$/.test(part));
  const notes = [
    ...errors.filter((it) => about(it) && !shown.has(it.msg)).map(({ msg }) => note("error", msg)),
    ...warnings
      .filter((warning) => !held.some((file) => concerns(warning, file)))
      .map(({ message }) => note("warning", message)),
  ];
  byId("preview-notes").replaceChildren(...notes);
  for (const it of byId("preview").querySelectorAll(".note")) it.append(...glosses(it.textContent));
  setText(byId("preview-state"), overview(reply));
  byId("preview-map").hidden = !SiteMap.canShow(places, land);
  if (!byId("preview-map").hidden) new SiteMap(byId("preview-map"), places, land, signal);
}

/** Keeps the preview in step with the form, until `signal` aborts. */
export function showPreview(signal) {
  let asking, drawn, timer;

  async function inspect() {
    const mine = (asking = new AbortController());
    try {
      await sourceShown;
      const body = await uploadBody();
      const reply = await (
        await send("inspect", { method: "POST", body, signal: mine.signal })
      ).json();
      drawn?.abort();
      drawn = new AbortController();
      showReply(reply, drawn.signal);
    } catch (error) {
      if (mine.signal.aborted) return;
      if (!(error instanceof ApiError)) throw error;
      setText(byId("preview-state"), "");
      byId("preview-notes").replaceChildren(...error.faults.map(({ msg }) => note("error", msg)));
    }
    byId("preview").ariaBusy = "false";
  }

  function cancel() {
    clearTimeout(timer);
    asking?.abort();
  }

  function refresh() {
    cancel();
    const hasFiles = heldFiles().length > 0;
    byId("welcome").hidden = hasFiles;
    byId("preview").hidden = !hasFiles && source.value !== "example";
    if (byId("preview").hidden) {
      byId("preview-map").hidden = true;
      for (const id of ["preview-notes", "preview-cards"]) byId(id).replaceChildren();
      return;
    }
    byId("preview").ariaBusy = "true";
    setText(byId("preview-state"), "Reading…");
    timer = setTimeout(inspect, REST_MS);
  }

  const onChange = ({ target }) => target.closest(MATTERS) && refresh();
  byId("form").addEventListener("change", onChange, { signal });
  signal.addEventListener("abort", () => {
    cancel();
    drawn?.abort();
    byId("preview-map").hidden = true;
  });
  refresh();
}
