"""Swaps of one site for another, each scored from the clients near the site that opens."""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import RandomState, inline, inner, kernel, random_bits
from solver.kernels.median_lists import Lists

TRIED, IDLE, CHEAPEST = range(3)
_WORK_PER_SWAP, _WORK_PER_CLIENT = 12, 14  # beside 1 for each entry that a swap is scored from


@bundle
class Assignment(NamedTuple):
    """A plan, with each client's two nearest open sites. The site after the last stands for a
    client's cap, and never closes."""

    plan: Ints
    slots: Ints  # for each site, its place in `plan`, or -1
    first: Ints
    second: Ints
    first_costs: Floats
    second_costs: Floats
    losses: Floats  # for each open site, what closing it would add
    refunds: Floats  # the part of that which the site on trial would save; 0 between trials
    touched: Ints  # the sites with a refund
    counts: Ints  # the swaps TRIED, those IDLE since one was made, and a CHEAPEST slot to close


@inner
def _assign(state: Assignment, lists: Lists, client: int) -> None:
    first = second = len(state.slots)
    first_cost = second_cost = lists.caps[client]
    for entry in range(lists.client_starts[client], lists.client_starts[client + 1]):
        site = lists.sites[entry]
        if state.slots[site] >= 0:
            if first < len(state.slots):
                second, second_cost = site, lists.costs[entry]
                break
            first, first_cost = site, lists.costs[entry]
    first_cost, second_cost = np.floor(first_cost), np.floor(second_cost)
    state.first[client], state.first_costs[client] = first, first_cost
    state.second[client], state.second_costs[client] = second, second_cost
    state.losses[first] += second_cost - first_cost


@kernel
def assign_all(state: Assignment, lists: Lists) -> None:
    """Fill in a new assignment from its `plan` and `slots`."""
    for client in range(len(lists.caps)):
        _assign(state, lists, client)


@inner
def _swap(state: Assignment, lists: Lists, opened: int, closed: int) -> int:
    """Gives the number of clients that were assigned again."""
    slot, count = state.slots[closed], 0
    state.plan[slot], state.slots[opened], state.slots[closed] = opened, slot, -1
    for site in (closed, opened):
        for entry in range(lists.site_starts[site], lists.site_starts[site + 1]):
            client = lists.clients[entry] + 0
            if lists.site_costs[entry] <= state.second_costs[client]:
                margin = state.second_costs[client] - state.first_costs[client]
                state.losses[state.first[client]] -= margin
                _assign(state, lists, client)
                count += 1
    return count


@inline
def _best_swap(state: Assignment, lists: Lists, site: int, ranks: Ints) -> tuple[int, float]:
    """The site to close for this one, and what that adds to the haul. After Resende and Werneck,
    but of the sites that share no client with it only the cheapest is tried."""
    gain, count = 0.0, 0
    for entry in range(np.uint64(lists.site_starts[site]), np.uint64(lists.site_starts[site + 1])):
        client, cost = np.uint32(lists.clients[entry]), lists.site_costs[entry]
        first_cost, nearest = state.first_costs[client], np.uint32(state.first[client])
        gain += max(first_cost - cost, 0.0)
        refund = state.second_costs[client] - max(cost, first_cost)
        if refund > 0:
            if state.refunds[nearest] == 0:
                state.touched[count] = nearest
                count += 1
            state.refunds[nearest] += refund
    closed = state.plan[state.counts[CHEAPEST]] + 0
    least = state.losses[closed]
    for k in range(count):
        other = state.touched[k] + 0
        loss = state.losses[other] - state.refunds[other]
        state.refunds[other] = 0.0
        if other < len(state.slots) and (
            loss < least or (loss == least and ranks[other] > ranks[closed])
        ):
            closed, least = other, loss
    return closed, least - gain


@kernel
def try_swaps(
    state: Assignment,
    lists: Lists,
    order: Ints,
    ranks: Ints,
    temperature: float,
    work: int,
    random: RandomState,
) -> bool:
    """Try to open the sites of `order` in turn, by the Metropolis rule, for so much work.

    At a temperature of 0 a swap must lower the haul, or keep it and open a site of lower rank.
    True when there is no such swap left.
    """
    counts, p = state.counts, len(state.plan)
    turn, slot = counts[TRIED] % len(order), counts[TRIED] % p
    while work > 0:
        site = order[turn] + 0
        turn = turn + 1 if turn + 1 < len(order) else 0
        slot = slot + 1 if slot + 1 < p else 0
        rival, cheapest = state.plan[slot], state.plan[counts[CHEAPEST]]
        if (state.losses[rival], ranks[cheapest]) < (state.losses[cheapest], ranks[rival]):
            counts[CHEAPEST] = slot
        counts[TRIED] += 1
        counts[IDLE] += 1
        work -= _WORK_PER_SWAP
        if state.slots[site] < 0:
            closed, change = _best_swap(state, lists, site, ranks)
            work -= lists.site_starts[site + 1] - lists.site_starts[site]
            accepted = change < 0 or (change == 0 and ranks[site] < ranks[closed])
            if not accepted and change < 12 * temperature:
                accepted = random_bits(random) < 2.0**63 * math.exp(-change / temperature)
            if accepted:
                work -= _WORK_PER_CLIENT * _swap(state, lists, site, closed)
                counts[IDLE] = 0
        if temperature == 0 and counts[IDLE] >= len(order) + p:
            return True
    return False
