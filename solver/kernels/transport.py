"""A plan's least haul within its sites' capacities, by the method of `solver.plans.transport`.

Whatever the prices, the clients' least distances plus price, less the price of all the room, are
a lower bound on the haul. The bound rises with each path, so a solve can end at a cutoff.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import inline, inner, kernel, use_widest_vectors

_NOISE = 1e-13  # of all demand
_CRUMB = 1e-10  # of a client's demand: a smaller flow is a rounding error


@bundle
class Network(NamedTuple):
    """The workspace for plans of p sites. Node p hands out the room that stays unused."""

    prices: Floats  # for each site, and one more: where a solve starts, and what it leaves
    work: Ints  # one entry, to which each solve adds about its nanoseconds
    excess: Floats
    unused: Floats
    flows: Floats  # a row for each site, a column for each client
    listed: Flags  # likewise: whether the client is among the site's `members`
    members: Ints  # for each site, the first `sizes` clients are those that it has served
    sizes: Ints
    movers: Ints  # from site to site, the first `known` clients that are cheapest to move
    detours: Floats  # what a unit of each costs to move, in rising order
    known: Ints
    least: Floats  # each client's least distance plus price
    choice: Ints  # and the site that has it
    lengths: Floats  # for each node, scratch
    before: Ints
    carried: Ints
    done: Flags


def new_network(p: int, clients: int) -> Network:
    depth = max(1, int((clients / p) ** 0.5 / 3))
    return Network(
        prices=np.zeros(p + 1),
        work=np.zeros(1, np.int64),
        excess=np.zeros(p + 1),
        unused=np.zeros(p),
        flows=np.zeros((p, clients)),
        listed=np.zeros((p, clients), np.bool_),
        members=np.zeros((p, clients), np.uint32),
        sizes=np.zeros(p, np.int64),
        movers=np.zeros((p, p, depth), np.uint32),
        detours=np.zeros((p, p, depth)),
        known=np.zeros((p, p), np.int32),
        least=np.zeros(clients),
        choice=np.zeros(clients, np.uint64),
        lengths=np.zeros(p + 1),
        before=np.zeros(p + 1, np.int64),
        carried=np.zeros(p + 1, np.int64),
        done=np.zeros(p + 1, np.bool_),
    )


@inline
def _serve(net: Network, site: int, client: int, amount: float) -> None:
    net.flows[site, client] += amount
    if not net.listed[site, client]:
        net.listed[site, client] = True
        net.members[site, np.uint64(net.sizes[site])] = client
        net.sizes[site] += 1


@inline
def admit(least: Floats, choice: Ints, row: Floats, price: float, site: int) -> None:
    """Let the clients choose one more site, where its distance plus price is less."""
    for i in range(len(least)):
        nearer = row[i] + price < least[i]
        choice[i] = np.uint64(site) if nearer else choice[i]
        least[i] = row[i] + price if nearer else least[i]


@inner
def _load(net: Network, demands: Floats, plan: Ints, room: Floats) -> float:
    """Send each client to its choice. Gives the lower bound."""
    p, lowest = len(plan), np.inf
    for site in range(p):
        lowest = min(lowest, net.prices[site])
        for client in net.members[site, : net.sizes[site]]:
            net.flows[site, client], net.listed[site, client] = 0.0, False
        net.sizes[site], net.excess[site] = 0, -room[plan[site]]
        for other in range(p):
            net.known[site, other] = 0
    bound = net.prices[p] = net.excess[p] = 0.0
    for i in range(len(demands)):
        if demands[i] > 0:
            bound += demands[i] * (net.least[i] - lowest)
            net.excess[net.choice[i]] += demands[i]
            _serve(net, net.choice[i], i, demands[i])
    for site in range(p):
        net.prices[site] -= lowest
        bound -= net.prices[site] * room[plan[site]]
        net.unused[site] = 0.0 if net.prices[site] > 0 else max(-net.excess[site], 0.0)
        net.excess[site] += net.unused[site]
        net.excess[p] -= net.excess[site]
    net.work[0] += 5 * len(demands) + p * p // 8
    return bound


@inline
def _rank(net: Network, site: int, other: int, client: int, detour: float) -> None:
    """Put a client among those that are cheapest to move. The dearest may drop out."""
    movers, detours = net.movers[site, other], net.detours[site, other]
    k = min(net.known[site, other] + 0, len(movers) - 1)
    net.known[site, other] = k + 1
    while k > 0 and detours[k - 1] > detour:
        movers[k], detours[k] = movers[k - 1], detours[k - 1]
        k -= 1
    movers[k], detours[k] = client, detour


@inline
def _find_movers(net: Network, here: Floats, there: Floats, site: int, other: int) -> None:
    last, limit, flows = net.movers.shape[2] - 1, np.inf, net.flows[site]
    net.detours[site, other, 0] = np.inf
    for client in net.members[site, : net.sizes[site]]:
        detour = there[client] - here[client]
        if detour < limit and flows[client] > 0:
            _rank(net, site, other, client, detour)
            if net.known[site, other] > last:
                limit = net.detours[site, other, last]
    net.work[0] += 20 + 3 * net.sizes[site]


@inner
def _shortest_path(net: Network, cells: Floats, plan: Ints, source: int) -> int:
    """Gives the nearest node that wants more. `before` and `carried` lead back from it."""
    p, node, lengths, prices = len(plan), source, net.lengths, net.prices
    for other in range(p + 1):
        lengths[other], net.done[other] = np.inf, False
    lengths[source] = 0.0
    while node >= 0 and net.excess[node] >= 0:
        net.done[node], nearest, least = True, -1, np.inf
        arrived = -1 if node == source else net.carried[node]
        for other in range(p + 1):
            if net.done[other]:
                continue
            detour, client = 0.0 if node == p or net.unused[node] > 0 else np.inf, -1
            if node < p and other < p:
                if net.known[node, other] == 0:
                    _find_movers(net, cells[plan[node]], cells[plan[other]], node, other)
                detour, client = net.detours[node, other, 0], int(net.movers[node, other, 0] + 0)
                if client == arrived:  # it can go there directly, and in any amount
                    detour = np.inf
            length = lengths[node] + max(detour + prices[other] - prices[node], 0.0)
            if length < lengths[other]:
                lengths[other], net.before[other], net.carried[other] = length, node, client
            if lengths[other] < least or (lengths[other] == least and net.excess[other] < 0):
                nearest, least = other, lengths[other]
        node = nearest if least < np.inf else -1
        net.work[0] += 3 * p
    return node


@inner
def _move(
    net: Network, cells: Floats, plan: Ints, site: int, target: int, client: int, amount: float
) -> None:
    net.flows[site, client] -= amount
    arrives, left = net.flows[target, client] <= 0, net.flows[site, client] <= 0
    _serve(net, target, client, amount)
    for other in range(len(plan)):
        movers, detours = net.movers[site, other], net.detours[site, other]
        while left and net.known[site, other] > 0 and net.flows[site, movers[0]] <= 0:
            net.known[site, other] -= 1
            for k in range(net.known[site, other]):
                movers[k], detours[k] = movers[k + 1], detours[k + 1]
        known = net.known[target, other]
        if arrives and known > 0:
            detour = cells[plan[other], client] - cells[plan[target], client]
            if detour < net.detours[target, other, known - 1]:
                _rank(net, target, other, client, detour)
    net.work[0] += 4 * len(plan)


@inner
def _push(net: Network, cells: Floats, plan: Ints, source: int, target: int) -> None:
    """Send as much along the path as its ends and its clients allow."""
    p, amount, node = len(plan), min(net.excess[source], -net.excess[target]), target
    while node != source:
        site = net.before[node]
        if site < p:
            held = net.unused[site] if node == p else net.flows[site, net.carried[node]]
            amount = min(amount, held)
        node = site
    net.excess[source] -= amount
    net.excess[target] += amount
    node = target
    while node != source:
        site = net.before[node]
        if max(site, node) == p:
            net.unused[min(site, node)] += amount if site == p else -amount
        else:
            _move(net, cells, plan, site, node, net.carried[node], amount)
        node = site


@inner
def least_haul(
    net: Network, cells: Floats, demands: Floats, plan: Ints, room: Floats, cutoff: float
) -> float:
    """The least haul, or a lower bound on it that is above `cutoff`.

    `cells` has a row of distances for each site, `room` a finite capacity for each row, and `plan`
    names p rows that together have the room. Any `net.prices` will do to start from, and near
    ones save time. They are left as the plan's own, none negative, which give that bound.
    """
    use_widest_vectors()
    for i in range(len(demands)):
        net.least[i] = np.inf
    for site in range(len(plan)):
        admit(net.least, net.choice, cells[plan[site]], net.prices[site], site)
    net.work[0] += len(demands) * len(plan) // 4
    return balance(net, cells, demands, plan, room, cutoff)


@inner
def balance(
    net: Network, cells: Floats, demands: Floats, plan: Ints, room: Floats, cutoff: float
) -> float:
    """As `least_haul`, where `net.least` and `net.choice` already suit the prices."""
    p, bound, noise = len(plan), _load(net, demands, plan, room), 0.0
    for site in range(p):
        noise += _NOISE * room[plan[site]] / p
    while bound <= cutoff:
        source = 0
        for node in range(p + 1):
            source = node if net.excess[node] > net.excess[source] else source
        target = _shortest_path(net, cells, plan, source) if net.excess[source] > noise else -1
        if target < 0:
            bound = 0.0  # the flows' own sum is the more precise
            for site in range(p):
                for client in net.members[site, : net.sizes[site]]:
                    bound += net.flows[site, client] * cells[plan[site], client]
            break
        for node in range(p + 1):
            if net.done[node]:
                rise = net.lengths[target] - net.lengths[node]
                net.prices[node] += rise
                bound += rise * net.excess[node]
        _push(net, cells, plan, source, target)
    for site in range(p):
        net.prices[site] = 0.0 if net.unused[site] > 0 else max(net.prices[site] - net.prices[p], 0)
    return bound


@kernel
def haul_plans(
    net: Network, cells: Floats, demands: Floats, plans: Ints, room: Floats, out: Floats
) -> None:
    """Each row of `out` holds the prices for a plan to start from. They are replaced by its own,
    and the two columns after them by its haul and its longest haul."""
    p = plans.shape[1]
    for k in range(len(plans)):
        for site in range(p):
            net.prices[site] = out[k, site]
        out[k, p] = least_haul(net, cells, demands, plans[k], room, np.inf)
        longest = 0.0
        for site in range(p):
            out[k, site] = net.prices[site]
            for client in net.members[site, : net.sizes[site]]:
                if net.flows[site, client] > _CRUMB * demands[client]:
                    longest = max(longest, cells[plans[k, site], client])
        out[k, p + 1] = longest
