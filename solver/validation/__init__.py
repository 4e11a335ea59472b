"""The one validation that every instance meets, however it arrives."""

from solver.validation.build import make_instance
from solver.validation.choices import revise_instance
from solver.validation.ids import plan_positions
from solver.validation.places import Places
from solver.validation.settings import check_settings

__all__ = ["Places", "check_settings", "make_instance", "plan_positions", "revise_instance"]
