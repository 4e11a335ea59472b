"""Whether settings fit an instance."""

from solver.instance import Instance
from solver.objectives import needs_facility_distances
from solver.settings import Settings
from solver.validation.ids import known_positions
from solver.validation.wording import refusal


def check_settings(instance: Instance, settings: Settings) -> None:
    """Refuse settings that do not fit the instance."""
    if needs_facility_distances(settings.objective) and not instance.has_facility_distances:
        raise refusal(
            ("instance", "facility_distances"),
            "Dispersion needs the distances between facilities. Give facility_distances, or "
            'coordinates for the facilities, or set objective to "distance".',
        )
    for number, plan in enumerate(settings.initial_plans):
        known_positions(instance, plan, ("settings", "initial_plans", number))
