"""The candidates that an instance's land leaves or makes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver.errors import Notice
from solver.instance import Id
from solver.land import Land, Survey
from solver.validation.places import CheckedPlaces
from solver.wording import refusal


def on_land(
    land: Land,
    towns: CheckedPlaces,
    listed: CheckedPlaces | None,
    existing: Sequence[Id],
    p: int,
) -> tuple[CheckedPlaces, Survey, Sequence[Notice]]:
    """The listed facilities, rejected ones too, and after them those that are made on a grid."""
    from solver.land.screening import screen  # which loads the GIS libraries

    if listed is not None and listed.points is None:
        message = "The facilities have no coordinates, so the land cannot screen them. Give some."
        raise refusal(listed.loc, message)
    geographic = (towns if listed is None else listed).geographic
    found = screen(
        land,
        geographic=geographic,
        listed=None if listed is None else listed.points,
        ids=[] if listed is None else listed.ids,
        existing=existing,
        needed=p,
    )
    sites = listed or CheckedPlaces("facilities", None, [], np.ones(0), [], geographic)
    if made := len(found.ids):
        sites = replace(
            sites,
            points=found.points
            if sites.points is None
            else np.vstack([sites.points, found.points]),
            ids=[*sites.ids, *found.ids],
            weights=np.ones(len(sites) + made),
            groups=[*sites.groups, *found.groups],
            costs=None if sites.costs is None else np.append(sites.costs, np.full(made, np.nan)),
            capacities=None
            if sites.capacities is None
            else np.append(sites.capacities, np.full(made, np.nan)),
        )
    return sites, found.survey, found.warnings
