"""Whom a job's maps must credit."""

from collections.abc import Mapping
from typing import Any

from solver.instance import Instance


def map_credit(instance: Instance, readings: Mapping[str, Any]) -> str | None:
    """OpenStreetMap, if a file is an extract or the roads have its classes."""
    extract = any(reading.get("format") == "OpenStreetMap" for reading in readings.values())
    classed = instance.roads is not None and instance.roads.from_osm
    return "© OpenStreetMap contributors (ODbL)" if extract or classed else None
