"""Candidate sites from an area and the land that is ruled out.

Importing this package loads no GIS library. `screening` and `cells` do.
"""

from solver.land.given import Exclusion, Land, LandLimitError, LandLimits, Near, Raster, Shapes
from solver.survey import Layer, Rejection, Survey

__all__ = [
    "Exclusion",
    "Land",
    "LandLimitError",
    "LandLimits",
    "Layer",
    "Near",
    "Raster",
    "Rejection",
    "Shapes",
    "Survey",
]
