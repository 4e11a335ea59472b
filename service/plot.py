"""The front as a picture: a dot for each plan, and no line, as nothing lies between them."""

import io
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from service import words
from service.measures import shown
from service.schemas.plans import Measure
from solver.arrays import Floats
from solver.objectives import CRITERIA, DISPERSION
from solver.result import Front

_INK, _MUTED, _RULE, _PLANS, _CHOSEN = "#1c2a33", "#55656f", "#e4eaed", "#5b97a8", "#c2410c"
_CELLS = 400  # along an axis; the plans in one cell share a dot
_SAVING = threading.Lock()  # matplotlib's settings and fonts belong to the whole process


def plot_front(
    front: Front, measures: Mapping[str, Measure], marks: Mapping[int, str], height: float = 3.8
) -> Figure:
    """Under a radius there are two panels: the head count, and what the search minimises.

    `marks` names some plans by their index. The first of them is the chosen one.
    """
    across = measures["dispersion" if DISPERSION in CRITERIA[front.objective] else "haul"]
    upward = [measures[name] for name in ("exposed_weight", "distance") if name in front.columns]
    figure = Figure(figsize=(8, height), layout="constrained")
    for axes, up in zip(figure.subplots(1, len(upward), squeeze=False)[0], upward, strict=True):
        x, y = (shown(it, front.columns[it.figure]) for it in (across, up))
        _draw_plans(axes, x, y, marks)
        _dress(axes, across, up)
    return figure


def picture(figure: Figure, kind: str) -> bytes:
    """A `png`, or an `svg` whose text stays text."""
    file = io.BytesIO()
    about = dict.fromkeys(("Creator", "Date", "Format", "Type")) if kind == "svg" else {}
    with _SAVING, rc_context({"svg.fonttype": "none", "svg.hashsalt": "biopm"}):
        figure.savefig(file, format=kind, dpi=150, metadata=about)
    return file.getvalue()


def _draw_plans(axes: Axes, x: Floats, y: Floats, marks: Mapping[int, str]) -> None:
    shares = np.column_stack([(v - v.min()) / (np.ptp(v) or 1) for v in (x, y)])
    _, drawn = np.unique(np.round(_CELLS * shares), axis=0, return_index=True)
    axes.plot(x[drawn], y[drawn], "o", ms=4 if len(drawn) < 100 else 2.5, mew=0, color=_PLANS)
    named: list[Floats] = []
    for rank, (k, name) in enumerate(marks.items()):
        face, edge = ("white", _INK) if rank else (_CHOSEN, "white")
        axes.plot(x[k], y[k], "o", ms=7 if rank else 9, mfc=face, mec=edge, zorder=3 + (not rank))
        if any((np.abs(shares[k] - other) < (0.25, 0.08)).all() for other in named):
            continue
        named.append(shares[k])
        side, align = (-4, "right") if shares[k, 0] > 0.75 else (4, "left")
        style: dict[str, Any] = {"size": 8, "weight": "bold", "color": _INK, "ha": align}
        axes.annotate(name, (x[k], y[k]), (side, 6), textcoords="offset points", **style)


def _dress(axes: Axes, across: Measure, up: Measure) -> None:
    x_title, y_title = (it.label + (f" ({it.unit})" if it.unit else "") for it in (across, up))
    axes.set_xlabel(x_title, size=9, weight="bold", color=_INK, parse_math=False)
    axes.set_title(y_title, size=9, weight="bold", color=_INK, parse_math=False, loc="left")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
        axis.set_major_formatter(FuncFormatter(lambda at, _: words.exact(at) if at >= 0 else ""))
    axes.margins(0.06, 0.1)
    axes.grid(color=_RULE)
    axes.tick_params(length=0, labelsize=8, labelcolor=_MUTED)
    axes.spines[:].set_visible(False)
