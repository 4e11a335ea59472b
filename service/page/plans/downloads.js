// The buttons that take a plan away: its files, and its report.

import { download } from "../common/api.js";
import { byId } from "../common/dom.js";
import { currentKey } from "../common/key.js";
import { showError } from "../job/status.js";

/** `chosen` gives the index of the plan that is showing. */
export function offerDownloads(job, chosen) {
  const short = job.slice(0, 8);
  const save = (part, name) =>
    download(`jobs/${job}/${part}`, name).catch((error) => showError(error.message));
  for (const format of ["csv", "geojson", "gpkg"]) {
    byId(`plan-${format}`).onclick = () =>
      save(`plans/${chosen()}?format=${format}`, `plan-${chosen() + 1}-${short}.${format}`);
  }
  byId("front-csv").onclick = () => save("front?format=csv", `plans-${short}.csv`);
  byId("report").onclick = () => {
    const report = `report?plan=${chosen()}`;
    // A new tab could not carry the key.
    if (currentKey() === null) open(`jobs/${job}/${report}`);
    else save(report, `report-plan-${chosen() + 1}-${short}.html`);
  };
}
