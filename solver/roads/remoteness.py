"""Pointing out people and sites that are far from the roads."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.checks.lengths import length_text
from solver.errors import Notice
from solver.instance import Id, Instance
from solver.roads.given import LOC
from solver.wording import counted, listing, printable, quote

# A site is far from a road when it is off the road. People are when they are remote, or when they
# are off the road and so many times nearer to one that is cut off from the rest.
_OFF_ROAD_KM, _REMOTE_KM, _NEARER = 0.5, 2.0, 4
_FEW = 0.002  # of the demand
FAR_SITE = "site_far_from_road"


def far_sites(instance: Instance) -> Flags:
    """Which facilities are far from any road. With `max_road_distance`, that says how far is."""
    roads, limit = instance.roads, instance.constraints.max_road_distance
    if roads is None:
        return np.zeros(len(instance.facility_ids), bool)
    return roads.sites.leg > (_OFF_ROAD_KM * roads.kilometre if limit is None else limit)


def far_people(instance: Instance, to_cut_off: Callable[[Ints], Floats]) -> Iterator[Notice]:
    """`to_cut_off` gives some clients' distances from the roads outside the main piece."""
    roads = instance.roads
    assert roads is not None
    legs, demands = roads.clients.leg, instance.hauling.weights
    off = np.flatnonzero((legs > _OFF_ROAD_KM * roads.kilometre) & (demands > 0))
    far = off[(legs[off] > _REMOTE_KM * roads.kilometre) | (legs[off] > _NEARER * to_cut_off(off))]
    if not far.size:
        return
    share = demands[far].sum() / demands.sum()
    far = far[np.argsort(-demands[far], kind="stable")]
    named = _named(instance.client_ids, instance.client_labels, far, legs, roads.unit)
    message = (
        "Far from the connected roads: "
        f"{counted(len(far), 'client')} with a weight of {instance.weights[far].sum():,.10g} and "
        f"{_percent(share)} of the demand, namely "
        f"{listing(named, len(far))}. Their waste goes in a straight line to the nearest of those "
        "roads. Are they on another island, or past the roads' edge? Ferries are not modelled."
    )
    yield Notice("people_far_from_roads", message, LOC, "note" if share < _FEW else "doubt")


def far_site_doubts(instance: Instance, plan: Ints) -> Iterator[Notice]:
    """About the recommended plan's new sites."""
    if (roads := instance.roads) is None:
        return
    legs = roads.sites.leg
    if far := plan[far_sites(instance)[plan]].tolist():
        named = _named(instance.facility_ids, instance.facility_labels, far, legs, roads.unit)
        message = (
            f"The recommended plan has {counted(len(far), 'site')} far from any road that a lorry "
            f"can use: {listing(named, len(far))}. The haul counts that stretch as a straight "
            "line, though a road would have to be built. Set max_road_distance to rule such "
            "sites out."
        )
        yield Notice(FAR_SITE, message, ("instance", "constraints", "max_road_distance"))


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def _named(
    ids: Sequence[Id],
    labels: Sequence[str | None] | None,
    far: Iterable[int],
    legs: Floats,
    unit: str | None,
) -> Iterator[str]:
    for k in far:
        near = f" {printable(label)}" if labels and (label := labels[k]) else ""
        yield f"{quote(ids[k])}{near} ({_rounded(legs[k], unit)})"


def _rounded(length: float, unit: str | None) -> str:
    return length_text(float(f"{length:.3g}"), unit)
