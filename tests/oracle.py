"""Plain numpy answers that share no code with the solver, and random instances to ask about."""

import math
from collections import Counter
from itertools import combinations

import highspy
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


def least_haul(distances, demands, room):
    """The transportation problem's optimum by HiGHS. `distances` has a row for each client."""
    (n, p), lp = distances.shape, highspy.Highs()
    lp.silent()
    lp.setOptionValue("threads", 1)
    cells, ones = np.arange(n * p, dtype=np.int32), np.ones(n * p)
    lp.addVars(n * p, 0 * ones, np.inf * ones)
    lp.changeColsCost(n * p, cells, distances.ravel())
    lp.addRows(n, demands, demands, n * p, cells[::p], cells, ones)
    lp.addRows(p, np.zeros(p), room, n * p, cells[::n], cells.reshape(n, p).T.ravel(), ones)
    lp.run()
    assert lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return lp.getObjectiveValue()


def room_of(instance):
    """Each facility's capacity: by id, else its own, else the common one."""
    rules, own = instance.constraints, instance.capacities
    demand = (instance.weights if instance.demands is None else instance.demands).sum()
    room = []
    for k, name in enumerate(instance.facility_ids):
        given = rules.capacity if own is None or np.isnan(own[k]) else own[k]
        given = rules.capacities.get(str(name), np.inf if given is None else given)
        room.append(demand * float(given[:-1]) / 100 if isinstance(given, str) else given)
    return np.array(room, float), demand


class Oracle:
    """Plans are lists of the new facilities' positions. Values are two merits: more is better."""

    def __init__(self, instance, objective="both", by_road=None):
        self.instance, self.objective, sites = instance, objective, instance.facility_points
        self.to_clients, self.between = instance.client_distances, instance.facility_distances
        if self.to_clients is None:
            self.to_clients = metric_matrix(instance.client_points, sites, instance.metric)
        if self.between is None and sites is not None:
            self.between = metric_matrix(sites, sites, instance.metric)
        by_road = instance.haul_distances if by_road is None else by_road
        ids = [str(name) for name in instance.facility_ids]
        self.by_road = self.to_clients if by_road is None else by_road
        self.existing = [ids.index(str(name)) for name in instance.constraints.existing]
        self.room, self.demand = room_of(instance)

    def gaps(self, plan):
        """From each open facility, the new ones first, to its nearest open neighbour."""
        opened = [*plan, *self.existing]
        return (self.between[np.ix_(opened, opened)] + np.diag([np.inf] * len(opened))).min(axis=1)

    def figures(self, plan):
        instance, opened = self.instance, [*plan, *self.existing]
        weights, radius = instance.weights, instance.impact_radius
        demands = weights if instance.demands is None else instance.demands
        nearest = self.to_clients[:, opened].min(axis=1)
        figures = {
            "distance": (weights * np.minimum(nearest, radius or np.inf)).sum(),
            "haul": (demands * self.by_road[:, opened].min(axis=1)).sum(),
            "longest_haul": self.by_road[demands > 0][:, opened].min(axis=1).max(initial=0),
            "nearest_client_distance": nearest.min(),
            "farthest_client_distance": nearest.max(),
        }
        if self.room[opened].min() < self.demand:
            figures["haul"] = least_haul(self.by_road[:, opened], demands, self.room[opened])
        if self.room.min() < self.demand:
            del figures["longest_haul"]  # several assignments may have the least haul
        if self.between is not None:
            figures["dispersion"] = self.gaps(plan).sum() if len(opened) > 1 else 0.0
        if radius is not None:
            figures["exposed_weight"] = weights[nearest < radius].sum()
        if instance.costs is not None:
            figures["cost"] = math.fsum(instance.costs[list(plan)])
        return figures

    def values(self, plan):
        figures = self.figures(plan)
        second = -figures["haul"] if "haul" in self.objective else figures.get("dispersion", 0.0)
        return figures["distance"], second

    def is_feasible(self, plan):
        instance, rules = self.instance, self.instance.constraints
        ids, sizes = set(instance.ids_of(plan)), Counter(instance.groups[k] for k in plan)
        taken = Counter(instance.groups[k] for k in self.existing)
        return (
            len(ids) == instance.p
            and ids >= set(rules.required)
            and not ids & {*rules.excluded, *rules.existing}
            and self.to_clients[:, list(plan)].min() >= rules.min_client_distance
            and (
                not rules.min_separation
                or self.gaps(plan)[: len(plan)].min() >= rules.min_separation
            )
            and all(sizes[g] <= max(0, limit - taken[g]) for g, limit in rules.group_limits.items())
            and (rules.budget is None or instance.costs[list(plan)].sum() <= rules.budget + 1e-9)
            and self.room[[*plan, *self.existing]].sum() >= self.demand - 1e-9
        )

    def plans(self):
        plans = combinations(range(len(self.instance.facility_ids)), self.instance.p)
        return [plan for plan in plans if self.is_feasible(plan)]

    def front(self):
        """The Pareto points by falling distance, from every plan there is."""
        values = map(self.values, self.plans())
        rounded = {tuple(float(f"{value:.13e}") for value in pair) for pair in values}
        front = []
        for first, second in sorted(rounded, reverse=True):
            if not front or second > front[-1][1]:
                front.append((first, second))
        return np.array(front)

    def check(self, front):
        """Every plan is feasible and has the right figures, and none dominates another."""
        assert len(front) > 0
        assert all(self.is_feasible(plan) for plan in front.facilities.tolist())
        true = [self.figures(plan) for plan in front.facilities.tolist()]
        assert set(front.columns) | {"longest_haul"} == set(true[0]) | {"longest_haul"}
        for name in true[0]:
            column = front.columns[name]
            np.testing.assert_allclose(
                column, [row[name] for row in true], rtol=1e-11, err_msg=name
            )
        assert (np.diff(points(front), axis=0) * [-1, 1] > 0).all()


def points(front):
    dispersion = np.zeros(len(front)) if front.dispersion is None else front.dispersion
    return np.column_stack(
        [front.distance, -front.haul if "haul" in front.objective else dispersion]
    )


def covers(front, values):
    """Whether some plan of the front is at least as good as these values."""
    return (points(front) >= values - 1e-12 * np.abs(values)).all(axis=1).any()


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


def siting(seed, n=15, m=13, p=None, ruled=True):
    """A small instance with a radius and a random mix of all else, whose rules may leave no plan.

    Odd seeds are on a coarse grid with whole costs, where plans often tie.
    """
    rng = np.random.default_rng([seed, 2])
    spots = rng.integers(0, 6, (n + m, 2)) * 200.0 if seed % 2 else rng.uniform(0, 1000, (n + m, 2))
    p, order = p or int(rng.integers(1, 5)), rng.permutation(m).tolist()
    costs = rng.integers(0, 6, m) if seed % 2 else rng.uniform(1, 9, m)
    required, closed = order[: rng.integers(0, 2)], order[1:6]
    cheapest = costs[required].sum() + np.sort(costs[order[6:]])[: p - len(required)].sum()
    rules = Constraints(
        required=required,
        excluded=closed[: rng.integers(0, 3)],
        existing=closed[2 : 2 + rng.integers(0, 4)],
        min_client_distance=float(rng.choice([0, 0, 60])),
        min_separation=float(rng.choice([0, 200, 300])),
        group_limits={"g0": 2, "g1": 2} if rng.random() < 0.5 and not required else {},
        budget=float(cheapest + rng.choice([0, 1, 5])) if rng.random() < 0.6 else None,
    )
    demands = rng.integers(0, 9, n) if rng.random() < 0.5 else None
    return make_instance(
        p,
        Places(spots[:n], weights=rng.integers(0, 50, n), demands=demands),
        Places(spots[n:], groups=[f"g{k % 3}" for k in range(m)], costs=costs),
        constraints=rules if ruled else None,
        impact_radius=float(rng.choice([1e-3, 200, 400, 400, 1e9])),
        haul_distances=rng.integers(1, 30, (n, m)) if rng.random() < 0.4 else None,
    )
