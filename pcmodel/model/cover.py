"""The one declaration that every back end compiles, and the answer that it gives."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from operator import index
from typing import TYPE_CHECKING, Self

import numpy as np

from pcmodel.errors import InputError, require_whole
from pcmodel.problem.budgets import Budget, Group
from pcmodel.problem.constraints import exact_share
from pcmodel.runtime.arrays import Flags, Ints, Longs

if TYPE_CHECKING:
    from pcmodel.certify.proofs import Refutation

_MOST = 2**31 - 2


class Outcome(StrEnum):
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


@dataclass(frozen=True, eq=False)
class Side:
    """Side constraints. A row is met by its own column, or by `demands` of its columns."""

    demands: Ints
    own: Ints
    """One of each row's columns, or -1."""
    budgets: tuple[Budget, ...]
    """The rows that are not met fit each of these. Without any, every row is met."""
    groups: tuple[Group, ...]
    """They share no column."""

    def allows(self, unmet: Flags) -> bool:
        return all(budget.allows(unmet) for budget in self.budgets) and (
            bool(self.budgets) or not unmet.any()
        )


@dataclass(frozen=True, eq=False)
class CoverModel:
    """Choose at most `at_most` columns so that every row holds a chosen one, or as `side` says.

    Row i holds the columns `entries[starts[i]:starts[i + 1]]`, in rising order.

    >>> CoverModel.from_rows([[0, 1], [1, 2]], at_most=1).solve().columns
    (1,)
    """

    starts: Longs
    entries: Ints
    column_count: int
    at_most: int
    side: Side | None = None

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[Iterable[int]],
        at_most: int,
        column_count: int | None = None,
        *,
        demands: int | Iterable[int] = 1,
        own_columns: Mapping[int, int] | None = None,
        outliers: int | None = None,
        share: float | Fraction | None = None,
        weights: Iterable[float] | None = None,
        groups: Iterable[tuple[Iterable[int], int, int | None]] = (),
    ) -> Self:
        """Build a model from each row's columns, numbered from 0.

        A row needs `demands` of its columns, or else the one that `own_columns` maps it to. Up to
        `outliers` rows may go without, if the rest have `share` of the `weights`. Each of the
        `groups` is (columns, least, most).
        """
        lists = [sorted({index(column) for column in row}) for row in rows]
        entries = [column for row in lists for column in row]
        limits = tuple(map(_group, groups))
        grouped = [column for group in limits for column in group.members.tolist()]
        if column_count is None:
            column_count = max(entries + grouped, default=-1) + 1
        if not all(0 <= column < column_count for column in entries + grouped):
            raise InputError(f"columns must lie between 0 and {column_count - 1}")
        if len(set(grouped)) < len(grouped):
            raise InputError("a column may be in only one group")
        side = Side(
            _demands(demands, len(lists)),
            _own(own_columns or {}, lists),
            _budgets(outliers, share, weights, len(lists)),
            limits,
        )
        binds = side.budgets or side.groups or (side.demands > 1).any()
        starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
        members = np.array(entries, np.int32)
        return cls(starts, members, column_count, index(at_most), side if binds else None)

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
        side = self.side
        return np.asarray(held == 0 if side is None else (held < side.demands) & ~chosen[side.own])

    def is_cover(self, columns: Sequence[int]) -> bool:
        """Whether these columns are few enough, and meet the rows and the side constraints."""
        if len(set(columns)) > self.at_most or not all(0 <= c < self.column_count for c in columns):
            return False
        if self.side is None:
            return not self.unmet(columns).any()
        return self.side.allows(self.unmet(columns)) and all(
            least <= np.isin(members, columns).sum() <= most
            for members, least, most in self.side.groups
        )

    def solve(
        self,
        backend: str = "sat-tree",
        *,
        solver: str | None = None,
        time_limit: float | None = None,
        seed: int = 0,
    ) -> Verdict:
        """Decide the model with one back end, in a process that the time limit can end."""
        from pcmodel.engines.backends import Settings, decide_isolated

        return decide_isolated(self, backend, Settings(solver=solver, seed=seed), time_limit)

    def __reduce__(self) -> tuple[type[Self], tuple[Longs, Ints, int, int, Side | None]]:
        # Cached arrays are cheaper to rebuild than to send to a worker.
        return type(self), (self.starts, self.entries, self.column_count, self.at_most, self.side)


def _group(given: tuple[Iterable[int], int, int | None]) -> Group:
    columns, least, most = given
    members = np.array(sorted({index(column) for column in columns}), np.int64)
    most = len(members) if most is None else require_whole("a group's most", most, 0, _MOST)
    return Group(members, require_whole("a group's least", least, 0, _MOST), most)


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
