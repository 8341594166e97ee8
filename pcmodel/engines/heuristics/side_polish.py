"""As `polish`, under side constraints: first leave out less, then lower the mean distance."""

from collections.abc import Iterable, Iterator

import numpy as np

from pcmodel.engines.heuristics.opening import opened, site_quota
from pcmodel.problem.distances.base import slices
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Flags, Floats, Longs

_CELLS = 1 << 21
_PASSES = 3


def polished(
    instance: Instance, centers: Iterable[int], threshold: float, p: int, seed: int
) -> Iterator[tuple[int, ...] | None]:
    """Use as many of p sites as the limits allow, and serve no less at a cost under `threshold`.

    Yields each improvement, and None wherever the caller may stop.
    """
    clients = len(instance.client_ids)
    for step, _ in opened(instance, centers, p, None):
        centers = step
        yield None
    quota = site_quota(instance, p, centers)
    others = np.random.default_rng(seed).permutation(instance.usable_sites)
    quota.fill(others)
    yield tuple(quota.chosen)
    if len(quota.chosen) * clients > _CELLS:
        return
    others = others[~np.isin(others, quota.chosen)][: _CELLS // clients]
    sites = np.append(quota.chosen, others).astype(np.int64)
    distances = np.empty((len(sites), clients))
    for part in slices(len(sites), clients):
        yield None
        distances[part] = instance.distances.block(np.arange(clients), sites[part]).T
    swaps = _Swaps(instance, sites, distances, threshold, len(quota.chosen))
    for _ in range(_PASSES):
        before = swaps.chosen.copy()
        for slot in range(len(instance.open_sites), len(before)):
            yield None
            swaps.improve(slot)
        if np.array_equal(before, swaps.chosen):
            break
        yield tuple(sites[swaps.chosen].tolist())


class _Swaps:
    """The first `count` sites are open."""

    def __init__(
        self, instance: Instance, sites: Longs, distances: Floats, threshold: float, count: int
    ) -> None:
        requirements = instance.requirements
        self._requirements, self._sites, self.chosen = requirements, sites, np.arange(count)
        covers = instance.weigh(distances) < threshold
        is_own = sites[:, None] == requirements.own_sites
        self._gives = covers * np.where(is_own, requirements.redundancy, 1).astype(np.int32)
        self._lack = requirements.redundancy - self._gives[:count].sum(axis=0)
        everyone = np.arange(len(instance.client_ids))
        self._standards = [
            (it.budget, it.threshold > it.distances.block(everyone, sites).T)
            for it in requirements.standards
        ]
        weights = instance.weights if instance.weights is not None else np.ones(1)
        longest = distances.max(initial=0, where=covers)
        relative = weights / (weights.max() or 1)
        self._burdens = np.minimum(distances, longest) / (longest or 1) * relative

    def improve(self, slot: int) -> None:
        old = self.chosen[slot]
        lack = self._lack + self._gives[old]
        at_stake = np.flatnonzero(lack > 0)
        unmet = lack[at_stake] > self._gives[:, at_stake]
        losses = [unmet @ budget.weights[at_stake] for budget in self._requirements.budgets]
        losses = losses or [unmet.sum(axis=1)]
        fit = self._within_limits(old) & np.all([loss <= loss[old] for loss in losses], axis=0)
        for budget, meets in self._standards:
            missed = np.flatnonzero(~meets[np.delete(self.chosen, slot)].any(axis=0))
            fit &= np.asarray(~meets[:, missed] @ budget.weights[missed] <= budget.most, bool)
        fit[self.chosen], fit[old] = False, True
        fit &= losses[-1] == losses[-1][fit].min()
        rivals = np.flatnonzero(fit)
        if rivals.tolist() == [old]:
            return
        rest = self._burdens[np.delete(self.chosen, slot)].min(axis=0, initial=np.inf)
        totals = np.minimum(self._burdens[rivals], rest).sum(axis=1) - 1e-9 * (rivals == old)
        self.chosen[slot] = rivals[totals.argmin()]
        self._lack = lack - self._gives[self.chosen[slot]]

    def _within_limits(self, old: int) -> Flags:
        """Whether the limits would still hold with each site in the place of `old`."""
        table = self._requirements.limit_table
        activity = table.activity(self._sites[self.chosen[self.chosen != old]])
        broken = table.violation(activity) > 0
        entries, owners = table.entries(self._sites)
        limits = table.limit_of[entries]
        after = table.violation(activity[limits] + table.coefficients[entries], limits) > 0
        change = np.bincount(owners, after * 1 - broken[limits], len(self._sites))
        return np.asarray(broken.sum() + change == 0)
