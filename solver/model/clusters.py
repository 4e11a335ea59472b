"""Grouping clients that lie alike, so that a large search can begin on few rows.

A cluster's row is the sum of its clients' rows. That is exact wherever they all share their
nearest facility, so only the clusters on a border between facilities are overrated.
"""

import numpy as np

from solver.arrays import Floats, Ints


def cluster(places: Floats, masses: Floats, count: int) -> Ints:
    """A label from 0 up for each column of `places`, by halving the loosest third of the clusters
    until there are `count`."""
    places = places - places.mean(axis=1, keepdims=True)
    places /= max(np.abs(places).max(), 1e-300)
    masses = np.maximum(masses / masses.max(), 1e-12)
    labels, made = np.zeros(len(masses), np.intp), 1
    while made < count:
        totals = np.maximum(np.bincount(labels, masses, made), 1e-300)
        offsets = np.array(
            [x - (np.bincount(labels, masses * x, made) / totals)[labels] for x in places]
        )
        spreads = np.array([np.bincount(labels, masses * x * x, made) for x in offsets])
        loosest = np.argsort(-spreads.sum(axis=0), kind="stable")[
            : min(1 + made // 3, count - made)
        ]
        halves = np.arange(made)
        halves[loosest] = made + np.arange(len(loosest))
        beyond = offsets[spreads.argmax(axis=0)[labels], np.arange(len(labels))] > 0
        labels, made = np.where(beyond, halves[labels], labels), made + len(loosest)
    return np.unique(labels, return_inverse=True)[1]
