"""What is proven about a front, in the words of the command and the report."""

from decimal import ROUND_CEILING, Context

from solver.objectives import Objective

_SETTLED = 0.001  # of late growth, below which more time is not worth the wait
_UPWARD = Context(prec=2, rounding=ROUND_CEILING)
_LEAST_PERCENT = 0.01


def margin(gap: float, objective: Objective, under_radius: bool) -> str:
    """What a proven gap says of each plan on the front.

    That plan hauls at most 1 + gap times what a rival does, so the rival saves gap / (1 + gap).
    """
    rivals = "with as little exposure " if under_radius else "as far from the places "
    rivals = "" if objective == "haul" else rivals
    percent = _UPWARD.create_decimal(repr(max(100 * gap / (1 + gap), _LEAST_PERCENT)))
    return f"no plan {rivals}hauls more than {percent.normalize():f}% less"


def prospect(late_growth: float | None) -> str:
    """Whether more time would help, if that is known."""
    if late_growth is None:
        return ""
    share = f"{late_growth:.2%}" if late_growth >= 1e-4 else "under 0.01%"
    grew = f"improved by {share}" if late_growth > 0 else "did not improve"
    verdict = "is unlikely to help" if late_growth < _SETTLED else "may well help"
    return f"The result {grew} in the second half of the run, so more time {verdict}."
