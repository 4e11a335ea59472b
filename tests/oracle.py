"""Plain numpy answers that share no code with the solver, and random instances to ask about."""

from collections import Counter
from itertools import combinations

import numpy as np

from solver import Constraints, Places, make_instance


def metric_matrix(first, second, metric):
    steps = first[:, None, :] - second[None, :, :]
    if metric == "haversine":
        lon, lat = np.radians(steps).transpose(2, 0, 1)
        cosines = np.outer(np.cos(np.radians(first[:, 1])), np.cos(np.radians(second[:, 1])))
        half = np.sin(lat / 2) ** 2 + cosines * np.sin(lon / 2) ** 2
        return 2 * 6371.0088 * np.arcsin(np.sqrt(half))
    return np.linalg.norm(steps, ord=1 if metric == "manhattan" else 2, axis=2)


class Oracle:
    def __init__(self, instance):
        self.instance, sites = instance, instance.facility_points
        self.to_clients, self.between = instance.client_distances, instance.facility_distances
        if self.to_clients is None:
            self.to_clients = metric_matrix(instance.client_points, sites, instance.metric)
        if self.between is None and sites is not None:
            self.between = metric_matrix(sites, sites, instance.metric)

    def gaps(self, plan):
        return (self.between[np.ix_(plan, plan)] + np.diag([np.inf] * len(plan))).min(axis=1)

    def values(self, plan):
        distance = (self.instance.weights * self.to_clients[:, list(plan)].min(axis=1)).sum()
        spread = len(plan) > 1 and self.between is not None
        return distance, self.gaps(plan).sum() if spread else 0.0

    def is_feasible(self, plan):
        instance, rules = self.instance, self.instance.constraints
        ids, sizes = set(instance.ids_of(plan)), Counter(instance.groups[k] for k in plan)
        return (
            len(ids) == instance.p
            and ids >= set(rules.required)
            and not ids & set(rules.excluded)
            and self.to_clients[:, list(plan)].min() >= rules.min_client_distance
            and (not rules.min_separation or self.gaps(plan).min() >= rules.min_separation)
            and all(sizes[group] <= limit for group, limit in rules.group_limits.items())
        )

    def front(self):
        """The Pareto points by falling distance, from every plan there is."""
        plans = combinations(range(len(self.instance.facility_ids)), self.instance.p)
        values = [self.values(plan) for plan in plans if self.is_feasible(plan)]
        rounded = {tuple(float(f"{value:.13e}") for value in pair) for pair in values}
        front = []
        for distance, dispersion in sorted(rounded, reverse=True):
            if not front or dispersion > front[-1][1]:
                front.append((distance, dispersion))
        return np.array(front)

    def check(self, front):
        """Every plan is feasible and rightly scored, and none dominates another."""
        assert len(front) > 0
        assert all(self.is_feasible(plan) for plan in front.facilities.tolist())
        true = [self.values(plan) for plan in front.facilities.tolist()]
        np.testing.assert_allclose(points(front), true, rtol=1e-11)
        assert (np.diff(points(front), axis=0) * [-1, 1] > 0).all()


def points(front):
    dispersion = np.zeros(len(front)) if front.dispersion is None else front.dispersion
    return np.column_stack([front.distance, dispersion])


def covers(front, values):
    """Whether some plan of the front is at least as good as these values."""
    return (points(front) >= np.multiply(values, 1 - 1e-12)).all(axis=1).any()


def planar(seed, n=15, m=12, p=4, **more):
    rng = np.random.default_rng(seed)
    clients = Places(rng.uniform(0, 1000, (n, 2)), weights=rng.integers(1, 50, n))
    groups = [f"g{k % 3}" for k in range(m)]
    return make_instance(p, clients, Places(rng.uniform(0, 1000, (m, 2)), groups=groups), **more)


def from_matrices(to_clients, between, p, weights=None):
    between = np.minimum(between, between.T)
    clients = None if weights is None else Places(weights=weights)
    return make_instance(p, clients, client_distances=to_clients, facility_distances=between)


def ruled(seed):
    """A small instance under a random mix of all five rules, which may leave no plan."""
    rng = np.random.default_rng([seed, 1])
    order = rng.permutation(13).tolist()
    rules = Constraints(
        required=order[: rng.integers(0, 2)],
        excluded=order[2 : 2 + rng.integers(0, 3)],
        min_client_distance=float(rng.choice([0, 60])),
        min_separation=float(rng.choice([0, 200, 350, 450])),
        group_limits={"g0": 1, "g1": 2} if rng.random() < 0.6 else {},
    )
    return planar(seed, m=13, p=int(rng.integers(2, 6)), constraints=rules)
