"""Among the solutions with one radius, a heuristic search for one with a low mean distance."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pcmodel.engines.heuristics.evaluation import evaluate
from pcmodel.model.nearby import Nearby
from pcmodel.problem.distances.base import slices
from pcmodel.problem.instance import Instance
from pcmodel.problem.solution import Solution
from pcmodel.runtime.arrays import Floats, Ints
from pcmodel.runtime.native import inline, kernel

_CELLS = 1 << 21
"""Candidate sites times clients. Larger instances get a sample of their sites."""
_MOST_CELLS = 1 << 23
_EXHAUSTIVE_SUBSETS = 2000
_PASSES = 4


def polished(nearby: Nearby, best: Solution, p: int, seed: int) -> Iterator[Solution | None]:
    """Use all p sites, then lower the weighted mean distance, without raising the radius.

    Yields each improvement, and None wherever the caller may stop.
    """
    instance = nearby.instance
    clients, required = len(instance.client_ids), len(instance.open_sites)
    p = min(p, len(instance.usable_sites))
    if p == required:
        return
    centers = [*instance.open_sites, *sorted(set(best.centers) - set(instance.open_sites))]
    others = np.random.default_rng(seed).permutation(
        instance.usable_sites[~np.isin(instance.usable_sites, centers, kind="table")]
    )
    sites = np.append(centers, others[: max(p, _CELLS // clients)]).astype(np.int64)
    if p > len(centers):
        yield evaluate(nearby, sites[:p]).solution
    if p == len(sites) or p * clients > _MOST_CELLS:
        return
    distances = np.empty((len(sites), clients))
    for part in slices(len(sites), clients):
        yield None
        distances[part] = instance.distances.block(np.arange(clients), sites[part]).T
    burdens = _burdens(instance, distances, best.value)
    subsets = math.comb(len(sites) - required, min(p - required, len(sites) - p, 12))
    if subsets <= _EXHAUSTIVE_SUBSETS and subsets * p * clients <= _MOST_CELLS:
        options = combinations(range(required, len(sites)), p - required)
        chosen = min(
            ([*range(required), *option] for option in options),
            key=lambda chosen: burdens[chosen].min(axis=0).sum(),
        )
    else:
        slots = np.arange(p, dtype=np.int32)
        first, second = np.zeros((2, clients))
        first_slot, second_slot = np.zeros((2, clients), np.int32)
        state = _Served(first, second, first_slot, second_slot, np.zeros(p))
        interchange(burdens.ravel(), len(sites), slots, required, state)
        chosen = slots.tolist()
    yield evaluate(nearby, sites[chosen]).solution


def _burdens(instance: Instance, distances: Floats, radius: float) -> Floats:
    """By site and client: weight times distance, or more than any total if out of the radius."""
    weights = np.ones(len(instance.client_ids))
    if instance.weights is not None and instance.weights.any():
        weights = instance.weights / instance.weights.max()
    outside = instance.weigh(distances) > radius
    burdens = np.where(outside, 0.0, distances)
    burdens *= weights / max(burdens.max(), 1e-300)
    np.copyto(burdens, 2.0 * len(weights), where=outside)
    return burdens


class _Served(NamedTuple):
    first: Floats
    second: Floats
    """Each client's two least burdens among the open sites."""
    first_slot: Ints
    second_slot: Ints
    loss: Floats


@inline
def _rank(burdens: Floats, slots: Ints, client: int, state: _Served) -> None:
    count = len(state.first)
    state.first[client] = state.second[client] = 3.0 * count
    for slot in range(len(slots)):
        _admit(burdens[slots[slot] * count + client], slot, client, state)


@inline
def _admit(burden: float, slot: int, client: int, state: _Served) -> None:
    if burden < state.first[client]:
        state.second[client] = state.first[client]
        state.second_slot[client] = state.first_slot[client]
        state.first[client], state.first_slot[client] = burden, slot
    elif burden < state.second[client]:
        state.second[client], state.second_slot[client] = burden, slot


@kernel
def interchange(burdens: Floats, sites: int, slots: Ints, required: int, state: _Served) -> int:
    """Swap in each site for the open one whose loss it best makes up, if that lowers the total."""
    count, swaps = len(state.first), 0
    for client in range(count):
        _rank(burdens, slots, client, state)
    for _ in range(_PASSES):
        before = swaps
        for site in range(sites):
            offered, gain = burdens[site * count :], 0.0
            for slot in range(len(slots)):
                state.loss[slot] = 0
            for client in range(count):
                nearer = min(offered[client], state.first[client])
                gain += state.first[client] - nearer
                fallback = min(offered[client], state.second[client])
                state.loss[state.first_slot[client]] += fallback - nearer
            leaving = required
            for slot in range(required, len(slots)):
                if state.loss[slot] < state.loss[leaving]:
                    leaving = slot
            if gain > state.loss[leaving] + 1e-9:
                slots[leaving] = site
                swaps += 1
                for client in range(count):
                    if state.first_slot[client] == leaving or state.second_slot[client] == leaving:
                        _rank(burdens, slots, client, state)
                    else:
                        _admit(offered[client], leaving, client, state)
        if swaps == before:
            break
    return swaps
