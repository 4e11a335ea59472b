"""The front as a plot, in the coordinates of its SVG. No line joins the plans."""

from dataclasses import dataclass

import numpy as np

from service.report import words
from service.report.measures import Measure
from solver import Front
from solver.arrays import Floats

_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 14, 30, 42
_HEIGHT = 270


@dataclass(frozen=True)
class Axis:
    title: str
    ticks: list[tuple[float, str]]
    start: float
    end: float


@dataclass(frozen=True)
class Plot:
    """`marks` has the point of each plan that is singled out, by its index."""

    width: int
    height: int
    x: Axis
    y: Axis
    dots: str
    marks: dict[int, tuple[float, float]]


def plot(front: Front, across: Measure, up: Measure, marked: list[int], width: int) -> Plot:
    x_axis, x = _axis(front, across, _LEFT, width - _RIGHT)
    y_axis, y = _axis(front, up, _HEIGHT - _BOTTOM, _TOP)
    marks = {index: (round(x[index], 1), round(y[index], 1)) for index in marked}
    return Plot(width, _HEIGHT, x_axis, y_axis, dots(np.column_stack([x, y])), marks)


def dots(points: Floats, cell: float = 1.0) -> str:
    """A path that a round stroke draws as dots, with one for all the points in a cell."""
    _, first = np.unique(np.floor(points / cell) @ (1, 1j), return_index=True)
    return "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points[first].tolist())


def _axis(front: Front, measure: Measure, start: float, end: float) -> tuple[Axis, Floats]:
    values = measure.convert(front.columns[measure.column])
    low, high = float(values.min()), float(values.max())
    step = words.round_step(max(high - low, 1e-9 * high) / 5 if high > low else high / 5 or 1)
    first = int(np.floor(low / step))
    ticks = step * np.arange(first, max(int(np.ceil(high / step)), first + 1) + 1, dtype=np.float64)
    # A margin keeps the plans off the frame.
    margin = 0.04 * (end - start)

    def placed(numbers: Floats) -> Floats:
        return np.interp(numbers, ticks[[0, -1]], (start + margin, end - margin))

    unit = f" ({measure.unit})" if measure.unit else ""
    labels = list(zip(placed(ticks).round(1).tolist(), map(words.exact, ticks), strict=True))
    return Axis(measure.label + unit, labels, start, end), placed(values)
