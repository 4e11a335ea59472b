"""Whether branch and bound is worth trying on a job, and the memory that it takes."""

import math

import numpy as np

from solver.instance import Instance
from solver.model.pair import pair_for
from solver.settings import Settings
from solver.sums import ClientSum

_AUTO_BYTES = 400 * 2**20
_BYTES_A_SECOND = 60 * 2**20  # of the time limit, so that building is brief
_MOST_AUTO_SITES = 39  # that a plan is free to choose
_MOST_SITES = 200  # the same for `exact`; a node cannot be paused, and its time is cubic in them
# The digits of the number of plans, beyond which no proof is in sight, and no useful gap.
_PROOF_DIGITS, _GAP_DIGITS = 20, 32


def may_branch(instance: Instance, settings: Settings) -> bool:
    required = len(set(instance.positions_of(instance.constraints.required)))
    free = len(instance.facility_ids) - len(instance.closed_positions) - required
    wanted = max(instance.p - required, 0)
    if settings.algorithm == "exact":
        room = max(_AUTO_BYTES, enumeration_bytes(instance, settings))
        return wanted <= _MOST_SITES and branching_bytes(instance, settings) <= room
    if settings.algorithm != "auto" or settings.max_iterations is not None:
        return False
    digits = _GAP_DIGITS if settings.objective == "distance-haul" else _PROOF_DIGITS
    if wanted > _MOST_AUTO_SITES or math.comb(free, wanted) > 10**digits:
        return False
    room = min(_AUTO_BYTES, int(_BYTES_A_SECOND * settings.time_limit))
    return branching_bytes(instance, settings) <= room


def branching_bytes(instance: Instance, settings: Settings) -> int:
    pair, m = pair_for(instance, settings.objective), len(instance.facility_ids)
    per_site = 32.0 * m * (pair.disperse or instance.constraints.min_separation > 0)
    if pair.haul is not None:
        per_site += len(pair.haul.weights) * (24 if instance.may_fill else 16)
    if pair.harm is not None:
        rows = pair.harm.most_rows
        per_site += 28 * rows * _share_in_reach(pair.harm) + 16 * min(rows, 512)
    return int(m * per_site)


def enumeration_bytes(instance: Instance, settings: Settings) -> int:
    pair, n, m = (
        pair_for(instance, settings.objective),
        len(instance.client_ids),
        len(instance.facility_ids),
    )
    rows = m * (pair.disperse or instance.constraints.min_separation > 0)
    rows += sum(summed.most_rows for summed in pair.sums)
    opened = instance.p + len(instance.existing_positions)
    return 8 * ((2 * rows + n * (pair.haul is not None)) * m + opened * (rows + m))


def _share_in_reach(harm: ClientSum) -> float:
    """Of the pairs of a client and a site, by a sample."""
    if harm.radius is None:
        return 1.0
    rng, (n, m) = np.random.default_rng(0), harm.distances.shape
    sample = harm.distances.estimate(rng.integers(n, size=256), rng.integers(m, size=128))
    return float((sample < harm.radius).mean()) + 1e-4
