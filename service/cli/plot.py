"""The front as a picture: a dot for each plan, and no line, as nothing lies between them."""

import io

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from service.cli.measures import measures, number
from service.cli.outcome import Outcome
from solver.objectives import CRITERIA, DISPERSION


def plot(outcome: Outcome, kind: str) -> bytes:
    front, shown, best = outcome.front, measures(outcome), outcome.result["recommended"]
    criteria = CRITERIA[front.objective]
    across = shown["dispersion" if DISPERSION in criteria else "haul"]
    up = shown.get("exposed_weight", shown["distance"])

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes, picture = figure.subplots(), io.BytesIO()
    size = 8 if len(front) < 100 else 3
    axes.plot(across.values, up.values, ".", markersize=size, label="plans")
    if (weighted := shown["distance"]) is not up:
        label = f"the same, {weighted.label}: what the search minimises"
        axes.plot(across.values, weighted.values, "x", ms=size / 2 + 1, color="0.5", label=label)
    axes.plot(across.values[best], up.values[best], "*", ms=15, color="C1", label="recommended")
    axes.set(xlabel=across.label, ylabel=up.label)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(picture, format=kind, dpi=150)
    return picture.getvalue()
