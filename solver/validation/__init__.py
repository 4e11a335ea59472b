"""The one validation that every instance meets, however it arrives."""

from solver.validation.build import make_instance
from solver.validation.places import Places
from solver.validation.rules import check_settings, plan_positions

__all__ = ["Places", "check_settings", "make_instance", "plan_positions"]
