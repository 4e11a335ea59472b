"""Haul by road. Lines become a network in `building`, and `ByRoad` gives its distances.

Importing this package loads neither scipy nor the GIS libraries.
"""

from solver.roads.given import Roads
from solver.roads.network import ByRoad, Joins, Network

__all__ = ["ByRoad", "Joins", "Network", "Roads"]
