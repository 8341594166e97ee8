"""A whole question as one linear program, for model files. Nothing in it is reduced.

It is the cover model's program, in which every usable site has a variable, and some more rows.

Under capacities each pair in reach has a variable: the part of the client that goes to the site.

The radius is minimised by levels. Each distinct cost has a variable that says "the radius is at
least this", and costs the step up from the one before. A client's `shortfall` before a level is
what its nearer sites leave of its need, and any shortfall switches that level on. Each shortfall is
stated by the one before it, so the size is linear in the number of pairs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import count, pairwise

import numpy as np

from pcmodel.errors import InputError
from pcmodel.model.cover import CoverModel, Redundancy
from pcmodel.model.nearby import nearby_for
from pcmodel.model.program import Inequality, Program, inequalities, variable_count
from pcmodel.model.reduce import Reduced
from pcmodel.model.reduce.side import own_columns, standard_rows
from pcmodel.model.sets import stacked, transposed
from pcmodel.problem.features import SIDE_CONSTRAINTS, WITH_CAPACITIES, Support
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Floats, Longs

MOST_PAIRS = 1_000_000
"""Of those that get variables and rows of their own. Each takes about 1 KB while it is written."""
_SUPPORT = Support("export", SIDE_CONSTRAINTS, WITH_CAPACITIES)


@dataclass(frozen=True, eq=False)
class Formulation:
    """The variables are those of `problem`, then the `pairs`, the `levels` and the shortfalls."""

    instance: Instance
    p: int
    threshold: float | None
    """Clients are served at a cost under this. With None, only the standards say who must be."""
    objective: str | None
    """None, "cost" or "radius"."""

    @cached_property
    def problem(self) -> Reduced:
        instance, sites = self.instance, self.instance.usable_sites
        _SUPPORT.require(instance.features)
        requirements, nearby = instance.requirements, nearby_for(instance)
        asked = np.arange(0 if self.threshold is None else len(instance.client_ids))
        if self.objective == "radius":
            _require_few(len(asked) * len(sites), "without a radius", "give --radius")
        rows = transposed(transposed(nearby.within(asked, sites, self.threshold or 0)))
        if requirements.capacities is not None:
            _require_few(len(rows.members), "with capacities", "give a smaller --radius")
        clients, own = asked, own_columns(rows, sites, requirements.own_sites[asked])
        if requirements.standards:
            numbers, more = standard_rows(nearby, sites, sites[:0])
            clients, rows = np.append(asked, numbers), stacked([rows, more], len(sites))
        padding = (0, len(clients) - len(asked))
        demands = np.full(len(asked), requirements.redundancy, np.int32)
        redundancy = Redundancy(
            np.pad(demands, padding, constant_values=1), np.pad(own, padding, constant_values=-1)
        )
        budgets, limits = requirements.row_budgets(clients), requirements.limit_table.among(sites)
        model = CoverModel(*rows, self.p, redundancy, budgets, limits)
        return Reduced(model, self.threshold or 0, asked, clients, sites, ())

    @cached_property
    def pairs(self) -> tuple[Longs, Longs]:
        """The client and the column of each pair that has a variable."""
        model = self.problem.model
        end = 0 if self.instance.requirements.capacities is None else self._client_entries
        return model.entry_rows[:end].astype(np.int64), model.entries[:end].astype(np.int64)

    @cached_property
    def levels(self) -> Floats:
        return np.unique(self._costs) if self.objective == "radius" else np.empty(0)

    @property
    def first_pair(self) -> int:
        return variable_count(self.problem.model)

    @property
    def first_level(self) -> int:
        return self.first_pair + len(self.pairs[0])

    @property
    def first_shortfall(self) -> int:
        return self.first_level + len(self.levels)

    def program(self) -> Program:
        instance, problem, requirements = self.instance, self.problem, self.instance.requirements
        opened = np.searchsorted(problem.sites, instance.open_sites).tolist()
        rows = [*inequalities(problem.model), *self._assignments()]
        rows += (Inequality(f"open{at + 1}", [at], [1], False, 1) for at in opened)
        fresh, amounts, first = count(self.first_shortfall), list[Decimal](), 0
        if self.objective == "radius":
            rows += (it._replace(name=f"r{at}") for at, it in enumerate(self._by_levels(fresh), 1))
            steps = pairwise([Decimal(0), *_decimals(self.levels)])
            amounts, first = [high - low for low, high in steps], self.first_level
        elif self.objective == "cost":
            assert instance.site_costs is not None
            amounts = _decimals(instance.site_costs[problem.sites])
        total, split = next(fresh), requirements.stated.split
        parts = [range(self.first_pair, self.first_level)] if split else []
        if split or requirements.redundancy > 1:
            parts.append(range(self.first_shortfall, total))
        program = Program(total, rows, frozenset().union(*parts))
        if self.objective is None:
            return program
        return replace(program, goal=self.objective, objective=dict(enumerate(amounts, first)))

    @property
    def _client_entries(self) -> int:
        return int(self.problem.model.starts[len(self.problem.asked)])

    @cached_property
    def _costs(self) -> Floats:
        """For each entry of the clients' rows."""
        problem, end = self.problem, self._client_entries
        costs = self.instance.costs(problem.asked, problem.sites).astype(np.float64)
        return np.asarray(costs[problem.model.entry_rows[:end], problem.model.entries[:end]])

    def _left_out(self, client: int) -> list[int]:
        """The variable that leaves it out, if there is one."""
        model = self.problem.model
        return [model.column_count + client] if model.budgets else []

    def _assignments(self) -> Iterator[Inequality]:
        if (capacities := self.instance.requirements.capacities) is None:
            return
        (clients, columns), first = self.pairs, self.first_pair
        starts = self.problem.model.starts[: len(self.problem.asked) + 1] + first
        for client, (start, end) in enumerate(pairwise(starts.tolist())):
            ways = [*self._left_out(client), *range(start, end)]
            yield Inequality(f"go{client + 1}", ways, [1] * len(ways), False, 1)
            yield Inequality(f"one{client + 1}", ways, [1] * len(ways), True, 1)
        for at, column in enumerate(columns.tolist()):
            yield Inequality(f"u{at + 1}", [column, first + at], [1, -1], False, 0)
        sizes, rooms = capacities.demands[clients], capacities.by_site[self.problem.sites].tolist()
        order = np.flatnonzero(sizes)[np.argsort(columns[sizes != 0], kind="stable")]
        parts = np.split(order, np.searchsorted(columns[order], np.arange(1, len(rooms))))
        for column, (room, own) in enumerate(zip(rooms, parts, strict=False)):
            if sum(loads := sizes[own].tolist()) > room:
                variables = [*(first + own).tolist(), column]
                yield Inequality(f"cap{column + 1}", variables, [*loads, -room], True, 0)

    def _by_levels(self, fresh: Iterator[int]) -> Iterator[Inequality]:
        model, first = self.problem.model, self.first_level
        need, ranks = self.instance.requirements.redundancy, self.levels.searchsorted(self._costs)
        # What serves a client is its pairs under capacities, and otherwise the sites themselves.
        serving = self.first_pair + np.arange(len(ranks)) if len(self.pairs[0]) else model.entries
        for level in range(first + 1, self.first_shortfall):
            yield Inequality("", [level - 1, level], [1, -1], False, 0)
        for client in self.problem.asked.tolist():
            entries = slice(model.starts[client], model.starts[client + 1])
            by_level: dict[int, list[int]] = {}
            for rank, at in zip(ranks[entries].tolist(), serving[entries].tolist(), strict=True):
                by_level.setdefault(first + rank, []).append(at)
            own, before = int(model.own[client]), list[int]()
            nearer: Sequence[int] = self._left_out(client)
            amounts = [need] * len(nearer)
            for level in sorted(by_level):
                # The first shortfall is stated by the whole need, in place of an earlier one.
                short, bound = next(fresh), 0 if before else need
                factors = [*amounts, *(-need for _ in before), need]
                yield Inequality("", [*nearer, *before, short], factors, False, bound)
                yield Inequality("", [level, short], [1, -1], False, 0)
                before, nearer = [short], by_level[level]
                amounts = [need if at == own else 1 for at in nearer]


def _decimals(numbers: Floats) -> list[Decimal]:
    return [Decimal(repr(number).removesuffix(".0")) for number in numbers.tolist()]


def _require_few(pairs: int, kind: str, advice: str) -> None:
    if pairs > MOST_PAIRS:
        raise InputError(
            f"a model {kind} takes at most {MOST_PAIRS:,} pairs of a client and a site, "
            f"and this one has {pairs:,}; {advice}"
        )
