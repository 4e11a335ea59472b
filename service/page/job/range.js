// The jobs of a range of p: following the others, and the links between them.

import { address } from "../common/address.js";
import { pause, read } from "../common/api.js";
import { byId, colour, element, refill } from "../common/dom.js";
import { briefState } from "../common/format.js";
import { frontOf } from "./fronts.js";

const POLL_MS = 700;
const COLOURS = 8;

export class Range {
  #link;
  #members;

  /** A job on its own is a range of one. */
  constructor(link) {
    this.#link = link;
    const members = link.range.length ? link.range : [{ job: link.job }];
    this.#members = members.map(({ p, job }, k) => ({
      job,
      own: job === link.job,
      name: p && `p = ${p}`,
      colour: colour(`series-${k % COLOURS}`),
      state: "…",
    }));
  }

  /** The fronts that there are so far, each with its `name` and `colour`, and whether it is `own`. */
  get fronts() {
    return this.#members
      .filter(({ front }) => front)
      .map(({ front, ...it }) => ({ ...it, ...front }));
  }

  update(job, front) {
    const member = this.#members.find((it) => it.job === job.id);
    Object.assign(member, { front, state: briefState(job), ended: Boolean(job.finished_at) });
    this.#showLinks();
  }

  /** One at a time, since a browser has only a few connections for a server. */
  async followOthers(signal, onNews) {
    const pending = () => this.#members.filter(({ own, ended }) => !own && !ended);
    while (pending().length && !signal.aborted) {
      for (const member of pending()) {
        try {
          const job = await read(`jobs/${member.job}`, signal);
          this.update(job, await frontOf(job, signal));
        } catch (error) {
          if (signal.aborted) return;
          Object.assign(member, { state: error.status === 404 ? "Gone" : "Unknown", ended: true });
          this.#showLinks();
        }
      }
      onNews();
      if (pending().length) await pause(POLL_MS);
    }
  }

  #showLinks() {
    const { range } = this.#link;
    const entry = ({ job, own, name, state, colour: background }) => {
      const dot = element("i");
      dot.style.background = background;
      const properties = {
        id: `range-${job}`,
        href: address({ job, range }),
        ariaCurrent: own || null,
      };
      return element("a", properties, dot, element("strong", {}, name), ": ", state);
    };
    byId("range").hidden = !range.length;
    refill(byId("range"), ...this.#members.map(entry));
  }
}
