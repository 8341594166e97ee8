"""The one declaration that every back end compiles, and the answer that it gives."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from operator import index
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from pcmodel.errors import InputError, require_whole
from pcmodel.problem.budgets import Budget, may_leave_out
from pcmodel.problem.capacities import Assignment, Capacities
from pcmodel.problem.constraints import exact_share
from pcmodel.problem.features import (
    ANY_CAPACITIES,
    COSTS,
    REQUIRED,
    SIDE_CONSTRAINTS,
    SPLIT,
    Support,
    fields_in_use,
)
from pcmodel.problem.limits import LimitTable, SiteLimit, limit_features
from pcmodel.runtime.arrays import Flags, Floats, Ints, Longs
from pcmodel.runtime.keywords import checks_keywords

if TYPE_CHECKING:
    from pcmodel.certify.proofs import Refutation

_MOST = 2**31 - 2
# A cover is necessary under capacities, but the assignment that goes with it is checked apart.
_COVERS = Support(
    "the check of a cover", {*SIDE_CONSTRAINTS, REQUIRED, COSTS}, relaxed=ANY_CAPACITIES
)


class Outcome(StrEnum):
    """Whether a cover was found, was proved not to exist, or neither."""

    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Verdict:
    """What an engine found. Anything short of a finished proof or a checked cover is UNKNOWN."""

    outcome: Outcome
    columns: tuple[int, ...] = ()
    """The cover, if FEASIBLE."""
    engine: str = ""
    size: Mapping[str, int] = field(default_factory=dict)
    """The compiled model's `variables` and `constraints`."""
    proof: "Refutation | None" = field(default=None, repr=False)
    assignment: Assignment | None = field(default=None, repr=False, compare=False)
    """Under capacities, which rows go to which of the chosen columns."""


@dataclass(frozen=True)
class Minimum:
    """The cheapest cover that was found, and what is proved about it."""

    status: str
    """A `pcmodel.Status`: optimal, feasible, infeasible or unknown."""
    columns: tuple[int, ...]
    cost: float | None
    """None without a cover."""
    bound: float | None
    """No cover costs less. None if it is proved that there is no cover."""


class Redundancy(NamedTuple):
    """A row is met by `demands` of its columns, or by its own column alone."""

    demands: Ints
    own: Ints
    """For each row one of its columns, or -1."""


@dataclass(frozen=True, eq=False)
class CoverModel:
    """Choose at most `at_most` columns so that every row holds a chosen one.

    Row i holds the columns `entries[starts[i]:starts[i + 1]]`, in rising order. Each field after
    `at_most` is a feature that changes the question, and is empty in the plain problem.

    >>> CoverModel.from_rows([[0, 1], [1, 2]], at_most=1).solve().columns
    (1,)
    >>> CoverModel.from_rows([[0, 1], [1, 2]], costs=[0.1, 0.5, 0.2]).minimize().cost
    0.3
    """

    starts: Longs
    entries: Ints
    column_count: int
    at_most: int
    redundancy: Redundancy | None = None
    budgets: tuple[Budget, ...] = ()
    """The rows that are not met fit each of these. Without any, every row is met."""
    limits: tuple[SiteLimit, ...] = ()
    """Linear constraints on the chosen columns. They may overlap."""
    capacities: Capacities | None = None
    """Each row that is met must also be assigned to its chosen columns, within their capacities."""
    required: Flags | None = None
    """Under capacities, the columns that must be chosen. Otherwise a reduction removes them."""
    costs: Floats | None = None
    """What each column costs, for `minimize`."""

    @classmethod
    @checks_keywords()
    def from_rows(
        cls,
        rows: Iterable[Iterable[int]],
        at_most: int | None = None,
        column_count: int | None = None,
        *,
        demands: int | Iterable[int] = 1,
        own_columns: Mapping[int, int] | None = None,
        outliers: int | None = None,
        share: float | Fraction | None = None,
        weights: Iterable[float] | None = None,
        groups: Iterable[tuple[Iterable[int], int, int | None]] = (),
        costs: Iterable[float] | None = None,
        limits: Any = None,
    ) -> Self:
        """Build a model from each row's columns.

        rows: For each row the columns that it holds, numbered from 0.
        at_most: The most columns that may be chosen. Default: any number.
        column_count: Default: the number of costs, or one more than the highest column named.
        demands: How many chosen columns a row needs: one number, or one for each row.
        own_columns: Maps rows to a column of theirs that is enough by itself.
        outliers: Up to this many rows may be left unmet.
        share: The rows that are met must have at least this share of the weight.
        weights: Each row's weight, for `share`. Default: 1.
        groups: For each, (columns, least, most): how many of those columns are chosen. A `most` of
            None sets no upper limit.
        costs: Each column's cost, for `minimize`. It is the decimal that it prints as.
        limits: Linear limits on the chosen columns. Each is a comparison over column numbers, such
            as `site(3) + site(4) <= 1`, or (coefficients, least, most). The coefficients are a
            list, or a mapping from columns. A bound of None is no bound.
        """
        lists = [sorted({index(column) for column in row}) for row in rows]
        entries = [column for row in lists for column in row]
        linear, prices = tuple(map(_group, groups)), None if costs is None else _costs(costs)
        named = entries + [column for group in linear for column in group.members.tolist()]
        if limits is not None:
            from pcmodel.model.column_limits import ColumnLimits

            limits = ColumnLimits(limits)
            named += limits.named
        if column_count is None:
            column_count = max(named, default=-1) + 1 if prices is None else len(prices)
        if not all(0 <= column < column_count for column in named):
            raise InputError(f"columns must lie between 0 and {column_count - 1}")
        if prices is not None and len(prices) != column_count:
            raise InputError(f"costs: expected one for each of the {column_count:,} columns")
        redundancy = Redundancy(_demands(demands, len(lists)), _own(own_columns or {}, lists))
        return cls(
            np.cumsum([0, *map(len, lists)], dtype=np.int64),
            np.array(entries, np.int32),
            column_count,
            column_count if at_most is None else index(at_most),
            redundancy if (redundancy.demands > 1).any() else None,
            _budgets(outliers, share, weights, len(lists)),
            linear if limits is None else (*linear, *limits.among(column_count)),
            costs=prices,
        )

    @cached_property
    def features(self) -> frozenset[str]:
        """What the model uses beyond plain set cover. See `pcmodel.problem.features`."""
        used = fields_in_use(self, ("starts", "entries", "column_count", "at_most"))
        if self.capacities is not None and self.capacities.split:
            used.add(SPLIT)
        return frozenset(used | limit_features(self.limits))

    @cached_property
    def demands(self) -> Ints:
        return self.redundancy.demands if self.redundancy else np.ones(self.row_count, np.int32)

    @cached_property
    def own(self) -> Ints:
        return self.redundancy.own if self.redundancy else np.full(self.row_count, -1, np.int32)

    @cached_property
    def limit_table(self) -> LimitTable:
        return LimitTable(self.limits, self.column_count)

    @property
    def side(self) -> Self | None:
        """None for a plain model. This name was released; new code goes by `features`."""
        return self if self.features else None

    @property
    def row_count(self) -> int:
        return len(self.starts) - 1

    def rows(self) -> Iterator[list[int]]:
        entries = self.entries.tolist()
        return (entries[start:end] for start, end in pairwise(self.starts.tolist()))

    @cached_property
    def entry_rows(self) -> Ints:
        """The row of each item of `entries`."""
        return np.repeat(np.arange(self.row_count, dtype=np.int32), np.diff(self.starts))

    def unmet(self, columns: Sequence[int]) -> Flags:
        """The rows that these columns are not enough for."""
        chosen = np.zeros(self.column_count + 1, bool)
        chosen[list(columns)] = True
        held = np.bincount(self.entry_rows[chosen[self.entries]], minlength=self.row_count)
        return np.asarray((held < self.demands) & ~chosen[self.own])

    def is_cover(self, columns: Sequence[int]) -> bool:
        """Whether these columns are few enough, and meet the rows and the side constraints."""
        _COVERS.require(self.features)
        chosen = sorted(set(columns))
        if len(chosen) > self.at_most or not all(0 <= it < self.column_count for it in chosen):
            return False
        if self.required is not None and self.required[chosen].sum() < self.required.sum():
            return False
        return self.limit_table.admits(chosen) and may_leave_out(self.budgets, self.unmet(chosen))

    @checks_keywords()
    def solve(
        self,
        backend: str = "sat-tree",
        *,
        solver: str | None = None,
        time_limit: float | None = None,
        seed: int = 0,
    ) -> Verdict:
        """Decide the model with one back end, in a process that the time limit can end.

        backend: "sat-tree", "sat-seq", "sat-par", "cpsat", "mip" or "branch".
        solver: For SAT a PySAT name, "sparrow" or "cmd:COMMAND"; for MIP "scip", "highs" or "cbc".
        time_limit: Seconds, after which the outcome is unknown.
        seed: For the solver's random choices.
        """
        from pcmodel.engines.backends import Settings, decide_isolated

        return decide_isolated(self, backend, Settings(solver=solver, seed=seed), time_limit)

    @checks_keywords()
    def minimize(
        self,
        *,
        time_limit: float | None = None,
        gap: float | None = None,
        workers: int | None = None,
        seed: int = 0,
    ) -> Minimum:
        """Find the cheapest cover, or without costs the smallest, by the search of `pcmodel.cover`.

        The answer has `status`, `columns`, `cost`, and `bound`, which no cover costs less than.

        time_limit: Seconds, after which it gives the best cover so far and the bound.
        gap: Stop once the cost is proved within this fraction of the least, such as 0.01.
        workers: The cores to use. Default: the usable ones, at most 8.
        seed: With one worker, a seed always gives the same columns.
        """
        from pcmodel.questions.cheapest_columns import cheapest_columns

        return cheapest_columns(self, time_limit=time_limit, gap=gap, workers=workers, seed=seed)

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        # Cached arrays are cheaper to rebuild than to send to a worker.
        return type(self), tuple(getattr(self, item.name) for item in fields(self))


def _group(given: tuple[Iterable[int], int, int | None]) -> SiteLimit:
    columns, least, most = given
    least = require_whole("a group's least", least, 0, _MOST)
    most = None if most is None else require_whole("a group's most", most, 0, _MOST)
    return SiteLimit.of(list({index(column) for column in columns}), 1, least, most)


def _costs(given: Iterable[float]) -> Floats:
    try:
        costs = np.fromiter(given, np.float64)
    except (TypeError, ValueError):
        costs = np.full(1, np.nan)
    if isinstance(given, Mapping) or not (np.isfinite(costs) & (costs >= 0)).all():
        raise InputError("costs: expected a list with a number of at least 0 for each column")
    return costs


def _demands(given: int | Iterable[int], rows: int) -> Ints:
    demands = list(given) if isinstance(given, Iterable) else [given] * rows
    if len(demands) != rows:
        raise InputError(f"demands: expected one for each of the {rows:,} rows")
    return np.array([require_whole("a demand", it, 1, 2**20) for it in demands], np.int32)


def _own(given: Mapping[int, int], rows: list[list[int]]) -> Ints:
    own = np.full(len(rows), -1, np.int32)
    for row, column in given.items():
        if not 0 <= row < len(rows) or column not in rows[row]:
            raise InputError(f"own_columns: row {row} does not hold column {column}")
        own[row] = column
    return own


def _budgets(
    outliers: int | None, share: float | Fraction | None, weights: Iterable[float] | None, rows: int
) -> tuple[Budget, ...]:
    budgets = []
    if outliers is not None:
        budgets.append(Budget.of_count(rows, require_whole("outliers", outliers, 0, _MOST)))
    if share is not None:
        amounts = np.ones(rows) if weights is None else np.fromiter(weights, np.float64)
        if len(amounts) != rows or not (np.isfinite(amounts) & (amounts >= 0)).all():
            raise InputError(f"weights: expected a number of at least 0 for each of {rows:,} rows")
        budgets.append(Budget.of_share(amounts, exact_share(share)))
    elif weights is not None:
        raise InputError("weights count only toward a share")
    return tuple(budgets)
