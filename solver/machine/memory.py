"""How much memory a search needs, known before it starts."""

import numpy as np

from solver.distances import Straight
from solver.instance import Instance
from solver.machine.cores import usable_cores
from solver.machine.proof_size import branching_bytes, enumeration_bytes, may_branch
from solver.model.pair import pair_for
from solver.model.scaling import choose_scale
from solver.model.sparse import is_plain, is_sparse, sparse_bytes
from solver.settings import Settings
from solver.sums import ClientSum

MAX_PLANS = 25_000  # in an archive, and so in a front

_MATRIX_BYTES = 256 * 2**20  # for clusters of clients that come from coordinates
_FEWEST_CLUSTERS = 256
_PATCH_BYTES = 200

# Annealing reads a transposed copy of a client matrix of up to so many rows.
ANNEALED_ROWS = 2560


def most_clusters(summed: ClientSum, cell_bytes: int) -> int | None:
    """The finest clustering of the clients, where memory does not allow each its own row."""
    n, m = summed.most_rows, summed.distances.shape[1]
    most = max(_FEWEST_CLUSTERS, _MATRIX_BYTES // (cell_bytes * m))
    too_many = isinstance(summed.distances, Straight) and n > 2 * most
    return most if too_many else None


def most_capacitated_clusters(facilities: int) -> int:
    """The same for the search within capacities, whose hauls are in float64."""
    return max(_FEWEST_CLUSTERS, _MATRIX_BYTES // (16 * facilities))


def cell_type(instance: Instance, settings: Settings) -> type:
    """The whole numbers that the search runs on."""
    return choose_scale(instance, pair_for(instance, settings.objective)).dtype


def table_bytes(instance: Instance, settings: Settings) -> int:
    """An upper estimate of the matrices, tables and archives that `solve` builds."""
    n, m = len(instance.client_ids), len(instance.facility_ids)
    p, pair = instance.p + len(instance.existing_positions), pair_for(instance, settings.objective)
    cell = np.dtype(cell_type(instance, settings)).itemsize
    spaced = m if pair.disperse or instance.constraints.min_separation > 0 else 0
    rows = spaced
    for summed in pair.sums:
        clusters = None if settings.algorithm == "pbm" else most_clusters(summed, cell)
        finest = clusters or summed.most_rows
        rows += finest + (0 if settings.algorithm == "pbm" else min(finest, ANNEALED_ROWS))
    archive = 4 * p * (MAX_PLANS if len(pair.sums) + pair.disperse > 1 else 1)
    total = rows * m * cell + (settings.threads or usable_cores()) * (2 * p * m * cell + archive)
    if instance.harm.footprints is not None:
        total += _PATCH_BYTES * instance.harm.most_rows
    if instance.may_fill:  # each thread's flows and distances, and the search's own matrices
        total += (settings.threads or usable_cores()) * 40 * p * (n + p)
        total += 8 * m * len(pair.sums) * min(n, 2 * most_capacitated_clusters(m))
    if is_sparse(instance, settings):
        lists = sparse_bytes(instance, settings.threads or usable_cores())
        total = lists if is_plain(instance) else total + lists
    if settings.algorithm == "exact":
        branches = may_branch(instance, settings)
        total += (branching_bytes if branches else enumeration_bytes)(instance, settings)
    return total + (instance.roads.table_bytes if instance.roads else 0)
