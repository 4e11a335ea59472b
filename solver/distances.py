"""Where distances come from. Every source gives blocks of them in float64."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from solver.arrays import Floats, Ints

EARTH_RADIUS_KM = 6371.0088

Metric = Literal["euclidean", "manhattan", "haversine"]
HaulBy = Literal["road", "matrix", "straight", "manhattan"]
Selection = Ints | slice
ALL = slice(None)

_BLOCK_CELLS = 100_000


class Distances(ABC):
    """The distances from some places, a row each, to the facilities, a column each."""

    unit: str | None  # where it is known

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]: ...

    @abstractmethod
    def block(self, rows: Selection, columns: Selection) -> Floats:
        """A new array of the chosen rows and columns."""

    def estimate(self, rows: Selection, columns: Selection) -> Floats:
        """A block that is about right, and quick to get."""
        return self.block(rows, columns)

    @abstractmethod
    def farthest(self) -> Floats:
        """For each row, a distance that none in it exceeds."""


@dataclass(frozen=True, eq=False)
class Straight(Distances):
    """By a metric. Searches use the coordinates to pass over what is far away."""

    origins: Floats
    targets: Floats
    metric: Metric
    unit: str | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.origins), len(self.targets)

    def block(self, rows: Selection, columns: Selection) -> Floats:
        return pairwise(self.origins[rows], self.targets[columns], self.metric)

    def farthest(self) -> Floats:
        """By the triangle inequality, through the first facility."""
        reach = pairwise(self.targets[:1], self.targets, self.metric).max()
        bounds: Floats = self.block(ALL, slice(1))[:, 0] + reach
        return bounds

    def nearest(self) -> Floats:
        """The least distance in each row."""
        from scipy.spatial import KDTree

        if self.metric == "haversine":
            return arcs(KDTree(unit_vectors(self.targets)).query(unit_vectors(self.origins))[0])
        power = 1 if self.metric == "manhattan" else 2
        least: Floats = KDTree(self.targets).query(self.origins, p=power)[0]
        return least


@dataclass(frozen=True, eq=False)
class Tabulated(Distances):
    """From a matrix."""

    matrix: Floats
    unit: str | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrix), self.matrix.shape[1]

    def block(self, rows: Selection, columns: Selection) -> Floats:
        in_rows = self.matrix.flags.c_contiguous  # otherwise `take` would copy them first
        if isinstance(rows, slice) and not isinstance(columns, slice) and in_rows:
            return self.matrix[rows].take(columns, axis=1).astype(np.float64, copy=False)
        if isinstance(rows, slice) or isinstance(columns, slice):
            return np.array(self.matrix[rows, columns], dtype=np.float64, order="C")
        return np.ascontiguousarray(self.matrix[np.ix_(rows, columns)], dtype=np.float64)

    def farthest(self) -> Floats:
        greatest: Floats = self.matrix.max(axis=1)
        return greatest


def row_blocks(rows: int, columns: int) -> list[slice]:
    """Slices of rows whose cells fit in a processor's cache."""
    height = max(16, _BLOCK_CELLS // max(columns, 1))
    return [slice(first, min(first + height, rows)) for first in range(0, rows, height)]


def pairwise(origins: Floats, targets: Floats, metric: Metric) -> Floats:
    """The distance from every origin to every target.

    Haversine goes by the chord between unit vectors, which is the same formula with no
    trigonometry for each pair but the last arcsine.
    """
    if metric == "haversine":
        origins, targets = unit_vectors(origins), unit_vectors(targets)
    fold = np.abs if metric == "manhattan" else np.square
    total = np.zeros((len(origins), len(targets)))
    step = np.empty_like(total)
    for here, there in zip(origins.T, np.ascontiguousarray(targets.T), strict=True):
        np.subtract(here[:, None], there, out=step)
        total += fold(step, out=step)
    if metric != "manhattan":
        np.sqrt(total, out=total)
    return arcs(total) if metric == "haversine" else total


def arcs(chords: Floats) -> Floats:
    """Turn the chords between unit vectors into kilometres on the ground, in place."""
    chords *= 0.5
    np.arcsin(np.minimum(chords, 1.0, out=chords), out=chords)
    chords *= 2 * EARTH_RADIUS_KM
    return chords


def unit_vectors(points: Floats) -> Floats:
    lon, lat = np.radians(np.ascontiguousarray(points.T))
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
