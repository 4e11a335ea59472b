"""Requests that the service's tests share."""

import copy
import csv
import io
import json
from pathlib import Path

import numpy as np

from benchmarks.stack import until

ROOT = Path(__file__).parent.parent

# Small enough to check by hand: the villages and sites form 3-4-5 triangles.
_VILLAGES = {
    "p": 2,
    "clients": [
        {"id": "Alder", "x": 0, "y": 0, "weight": 10},
        {"id": "Birch", "x": 800, "y": 0, "weight": 2},
    ],
    "facilities": [
        {"id": "quarry", "x": 400, "y": 300, "group": "north"},
        {"id": 7, "x": 0, "y": 600, "group": "north"},
        {"id": "pit", "x": 800, "y": 600},
        {"id": "marsh", "x": 800, "y": -150},
    ],
}


def villages(**changes):
    return {"name": "villages", "instance": copy.deepcopy(_VILLAGES) | changes}


def sited(**changes):
    """The villages under the whole siting model: by air to be spared, by road to be served."""
    rules = {"existing": ["marsh"], "budget": 8}
    by_road = [[700, 900, 1500, 2000], [600, 1400, 800, 1600]]
    given = {"p": 1, "impact_radius": 550, "haul_distances": by_road, "constraints": rules}
    request = villages(**given | changes) | {"settings": {"objective": "distance-haul"}}
    request["instance"]["clients"][1]["demand"] = 5
    for site, cost in zip(request["instance"]["facilities"], (3, 8, 9, 100), strict=True):
        site["cost"] = cost
    return request


def example(name):
    return json.loads((ROOT / "examples" / name).read_text(encoding="utf-8"))


def searching(seconds, **settings):
    """A job that searches until its time is up."""
    spots = np.random.default_rng(0).uniform(0, 1000, (260, 2)).round(1).tolist()
    return {
        "instance": {"p": 20, "clients": spots[:100], "facilities": spots[100:]},
        "settings": {"time_limit": seconds, "threads": 1} | settings,
    }


def first_front(api, job_id):
    """Wait until a running job has saved a front."""
    return until(lambda: api.http.get(f"/jobs/{job_id}/front").json().get("front"), 600)


def is_covered(plan, front):
    return any(
        other["distance"] >= plan["distance"] * (1 - 1e-12)
        and other["dispersion"] >= plan["dispersion"] * (1 - 1e-12)
        for other in front
    )


def problem(reply, status):
    """The reply's problem document."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.json()["status"] == status
    return reply.json()


def table(reply):
    """The rows of a reply in CSV."""
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    assert reply.content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"), newline="")))
