"""Which jobs for `haul` alone are searched on sparse costs, and the memory that those take."""

from solver.instance import Instance
from solver.settings import Settings

LEVELS = 3  # a client's list reaches to its third nearest open site
MOST_ENTRIES = 12_000_000  # in the lists of all clients

# Past these, clusters of clients serve a search better than lists of sites.
_FEW_CLIENTS, _MOST_CLIENTS, _CLIENTS_PER_SITE = 50_000, 1_500_000, 2_000
_FEW_SITES, _MOST_PAIRS = 50, 50_000_000

_ENTRY_BYTES, _PLACE_BYTES, _PLACE_BYTES_PER_THREAD = 60, 300, 50


def is_sparse(instance: Instance, settings: Settings) -> bool:
    """Whether the fast search is the p-median search, or has its bound beside it."""
    if settings.objective != "haul" or settings.algorithm == "pbm":
        return False
    n, m = len(instance.client_ids), len(instance.facility_ids)
    p = instance.p + len(instance.existing_positions)
    few_clients = n <= min(_MOST_CLIENTS, max(_FEW_CLIENTS, _CLIENTS_PER_SITE * p))
    return few_clients and (p >= _FEW_SITES or n * m <= _MOST_PAIRS * p)


def is_plain(instance: Instance) -> bool:
    """Whether no rule ties sites together, and neither a radius nor a capacity counts."""
    rules = instance.constraints
    tied = rules.min_separation > 0 or bool(rules.group_limits) or rules.budget is not None
    return not tied and instance.impact_radius is None and not instance.may_fill


def sparse_bytes(instance: Instance, threads: int) -> int:
    """An upper estimate."""
    n, m = len(instance.client_ids), len(instance.facility_ids)
    per_place = _PLACE_BYTES + threads * _PLACE_BYTES_PER_THREAD
    return _ENTRY_BYTES * min(n * m, MOST_ENTRIES) + per_place * (n + m)
