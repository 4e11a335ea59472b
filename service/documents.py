"""Jobs and fronts as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import msgspec
import numpy as np

from service.schemas.replies import Job
from solver.arrays import Ints
from solver.figures import FIGURES
from solver.instance import Id
from solver.plans.selection import frequency, knee
from solver.result import Front, reported_gap
from worker.record import Record, Summary

_IDS_AT_A_TIME = 10_000  # so that a large front lets other threads run while it is written


def job_document(record: Record) -> dict[str, Any]:
    """A job without its result."""
    return Job.model_validate(
        vars(record) | {"progress": record, "result": None}, from_attributes=True
    ).model_dump(mode="json")


def result_document(summary: Summary, front: Front, ids: Sequence[Id]) -> dict[str, Any]:
    return {
        "front": _plans(front, ids, None),
        "objective": front.objective,
        **asdict(summary),
        "gap": reported_gap(front.objective, summary.proven_optimal, summary.gap),
        "frequency": _frequency(front, ids),
    }


def front_document(
    front: Front | None, ids: Sequence[Id], indices: Ints | None, final: bool
) -> dict[str, Any]:
    """The whole front, or the plans at `indices`."""
    if front is None:
        return {"front": [], "size": 0, "recommended": None, "final": final, "frequency": []}
    return {
        "front": _plans(front if indices is None else front.take(indices), ids, indices),
        "size": len(front),
        "recommended": knee(front),
        "final": final,
        "frequency": _frequency(front, ids),
    }


def _plans(front: Front, ids: Sequence[Id], indices: Ints | None) -> msgspec.Raw:
    names = np.array(ids, dtype=object)
    columns: dict[str, Any] = dict.fromkeys(FIGURES, np.full(len(front), None)) | front.columns
    if indices is not None:
        columns["index"] = indices
    step, parts = max(1, _IDS_AT_A_TIME // (front.facilities.shape[1] + 20)), []
    for first in range(0, len(front), step):
        rows = slice(first, first + step)
        values = {name: column[rows].tolist() for name, column in columns.items()}
        values["facilities"] = names[front.facilities[rows]].tolist()
        plans = [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
        parts.append(msgspec.json.encode(plans)[1:-1])
    return msgspec.Raw(b"[%b]" % b",".join(parts))


def _frequency(front: Front, ids: Sequence[Id]) -> list[dict[str, Any]]:
    counts = frequency(front, len(ids))
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return [
        {"facility": ids[k], "plans": count, "share": count / len(front)}
        for k, count in zip(order.tolist(), counts[order].tolist(), strict=True)
    ]
