"""The table of figures, put into one job's units for the command, the report and the page."""

from typing import Any

import numpy as np

from service import words
from service.schemas.plans import Measure, Scale
from solver.figures import FIGURES, LEADING

HAUL_WAYS = {
    "road": "by road",
    "straight": "in a straight line",
    "manhattan": "along the axes",
    "matrix": "by the given distances",
}
_NOISE = 1e-12


def people(scale: Scale) -> str:
    return "people" if scale.weighted else "places"


def measures(scale: Scale, open_sites: int) -> dict[str, Measure]:
    """A measure for each figure, by the figure's name, in the order of showing."""
    radius, known = scale.impact_radius, vars(scale) | {"open_sites": open_sites}
    terms = {
        "people": people(scale).capitalize(),
        "radius": words.length(radius, scale.unit, given=True) if radius else "the radius",
        "way": HAUL_WAYS[scale.haul_by],
    }
    found = {
        figure.name: Measure(
            figure=figure.name,
            label=figure.label.format(**terms).replace("\xa0", " "),
            unit=known[figure.unit] if figure.unit else None,
            factor=1 / (known[figure.per] or 1) if figure.per else 1,
            counts_people=figure.counts_people,
            more_is_better=figure.more_is_better,
        )
        for figure in (FIGURES[name] for name in dict.fromkeys((*LEADING, *FIGURES)))
    }
    if radius:  # A person counts in full at a site's gate, and not at all at the radius.
        found["distance"] = Measure(
            figure="distance",
            label="Exposure, weighted by nearness",
            offset=scale.total_weight,
            factor=-1 / radius,
            counts_people=True,
        )
    return found


def shown(measure: Measure, figure: Any) -> Any:
    """The measure's value for a plan's figure, or for a front's column of them."""
    value = measure.offset + measure.factor * figure
    return np.where(value > _NOISE * measure.offset, value, 0.0)[()]
