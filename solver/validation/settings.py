"""Whether settings fit an instance."""

import numpy as np

from solver.instance import Instance
from solver.objectives import CRITERIA, DISTANCE, HAUL, needs_facility_distances
from solver.settings import Settings
from solver.validation.ids import known_positions
from solver.wording import refusal


def check_settings(instance: Instance, settings: Settings) -> None:
    """Refuse settings that do not fit the instance."""
    if needs_facility_distances(settings.objective) and not instance.has_facility_distances:
        raise refusal(
            ("instance", "facility_distances"),
            "Dispersion needs the distances between facilities. Give facility_distances, or "
            'coordinates for the facilities, or set objective to "distance", "haul" or '
            '"distance-haul".',
        )
    criteria = CRITERIA[settings.objective]
    if HAUL in criteria and settings.algorithm == "pbm":
        raise refusal(
            ("settings", "algorithm"),
            '"pbm" is the method of the paper, whose model has no haul. For the objective '
            f'"{settings.objective}" use "auto", "pbm-tabu" or "exact".',
        )
    if HAUL in criteria and DISTANCE in criteria and _haul_is_distance(instance):
        raise refusal(
            ("settings", "objective"),
            f'"{settings.objective}" needs an impact_radius, or else roads, haul_distances or a '
            "demand that differ from the client distances and weights. Without them distance and "
            "haul are the same sum, maximised and minimised, so every plan would be optimal. Set "
            "impact_radius to where the harm ends.",
        )
    for number, plan in enumerate(settings.initial_plans):
        known_positions(instance, plan, ("settings", "initial_plans", number))


def _haul_is_distance(instance: Instance) -> bool:
    """Whether every plan's haul is its distance, but for a constant factor."""
    if instance.impact_radius is not None or instance.roads is not None:
        return False
    by_road, by_air = instance.haul_distances, instance.client_distances
    if by_road is not None and (by_air is None or not np.array_equal(by_road, by_air)):
        return False
    weights, demands = instance.weights, instance.demands
    if demands is None:
        return True
    if not (weights.any() and demands.any()):
        return False
    return np.allclose(demands / demands.max(), weights / weights.max(), rtol=1e-12, atol=0)
