"""Depth-first branch and bound under side constraints, which writes a `DualTree` as it goes."""

import threading
import weakref
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pcmodel.certify.proofs import LEAF, PASS, DualTree
from pcmodel.engines.lp.duals import ENGINE
from pcmodel.engines.lp.side.history import Decision, History
from pcmodel.engines.lp.side.node import CLOSED, FINISHED, IMPOSSIBLE, OPEN
from pcmodel.engines.lp.side.workspace import Start, Workspace
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.model.flat import flattened, own_rows
from pcmodel.model.program import variable_count
from pcmodel.model.sets import rows_of, transposed
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.runtime.arrays import Floats, Ints

_SUPPORT = Support("branch and bound", SIDE_CONSTRAINTS)
_NODE_CHECKS, _HOPELESS_CHECKS = 16, 2
_HOPEFUL_SPARE = 0.15
"""A node whose LP seems this close to the count is worth solving well."""
_WORK_PER_NODE = 30_000


@dataclass(eq=False)
class _Dive:
    """A node, its first child, and so on down to a leaf."""

    start: Start | None
    decision: Decision | None = None
    log: list[tuple[int, Ints, NDArray[np.float32]]] = field(default_factory=list)
    siblings: list["_Dive"] = field(default_factory=list)
    """The second children along the way."""


class SideSearch:
    """Decides a model that `settle` left open, a slice of work at a time. Threads may share it."""

    def __init__(
        self,
        model: CoverModel,
        proof: bool = False,
        root_checks: int = 100,
        history: History | None = None,
    ) -> None:
        self._model, self._proof, self._root_checks = model, proof, root_checks
        _SUPPORT.require(model.features)
        self._flat = flattened(model)
        self._sets = transposed(rows_of(model)), own_rows(self._flat)
        self.history = history or History(model.column_count)
        self._root = _Dive(None)
        self._waiting, self._unfinished = [self._root], 1
        self._idle: list[Iterator[int]] = []
        self._lock = threading.Lock()
        self._cover: tuple[int, ...] | None = None
        self._thorough = False
        self.nodes, self.has_branched = 0, False
        self.least_columns = 0
        """How many columns any cover needs, by the multipliers at the root."""
        self.slack = 0.0
        """How many columns may open beyond the value of the first LP."""
        self.primal: Floats | None = None
        """That LP's value for each column."""

    @property
    def has_spare_work(self) -> bool:
        return bool(self._waiting)

    def run(self, work: int, nodes: int = 1 << 62) -> int:
        """Search until decided, about `work` entries are read, or `nodes` nodes are finished."""
        with self._lock:
            steps, done = self._idle.pop() if self._idle else None, 0
        # Without a cycle of references, an abandoned search is freed at once.
        steps, spent = steps or SideSearch._steps(weakref.proxy(self)), 1
        while self._cover is None and self._unfinished and done < work and self.nodes < nodes:
            if not (spent := next(steps)):
                break
            done += spent
        with self._lock:
            # One that found nothing to do must not stand in the way of those that have a node.
            self._idle.insert(len(self._idle) if spent else 0, steps)
        return done

    def solve_root(self) -> int:
        """Solve the first LP to the end, even if less refutes it. Returns the work done."""
        self._thorough, work = True, 0
        while self._cover is None and self._unfinished and self.primal is None:
            work += self.run(1 << 62, self.nodes + 1)
        return work

    def verdict(self) -> Verdict:
        model = self._model
        size = {"variables": variable_count(model), "constraints": model.row_count + 1}
        if self._cover is not None:
            return Verdict(Outcome.FEASIBLE, self._cover, "branch", size)
        if self._unfinished:
            return Verdict(Outcome.UNKNOWN, engine="branch", size=size)
        engine = "branch" if self.has_branched else ENGINE
        proof = self._tree() if self._proof else None
        return Verdict(Outcome.INFEASIBLE, engine=engine, size=size, proof=proof)

    def _steps(self) -> Iterator[int]:
        """One thread's work, piece by piece. It is 0 while the others hold all that is left."""
        at_most = min(self._model.at_most, self._model.column_count)
        workspace = Workspace(*self._sets, self._flat, at_most)
        while True:
            with self._lock:
                dive = self._waiting.pop() if self._waiting else None
            if dive is None:
                yield 0
                continue
            if dive.start is not None:
                workspace.resume(dive.start)
            dive.start, column = None, PASS
            while column != LEAF:
                column = yield from self._visit(workspace, dive)
                if self._proof:
                    dive.log.append((column, *workspace.multipliers()))
                if column >= 0:
                    self._branch(workspace, dive, column)
                with self._lock:
                    self.nodes += 1
                    self._unfinished -= column == LEAF
                yield _WORK_PER_NODE

    def _visit(self, workspace: Workspace, dive: _Dive) -> Generator[int, None, int]:
        """Returns the column to branch on, or LEAF or PASS."""
        standing = workspace.take_stock()
        if standing == FINISHED and self._model.is_cover(workspace.opened):
            self._cover = workspace.opened
        yield workspace.work_to_take_stock
        # The workspace's weights may be rounded down, so that even a finished node can be a leaf.
        if standing == IMPOSSIBLE or not workspace.can_branch:
            return LEAF
        if (slack := workspace.judge_forced_rows()) is None:
            slack = yield from self._relax(workspace, dive)
        if slack < 0:
            return LEAF
        if (undecided := workspace.decide_columns(slack)) is None:
            return PASS
        return self.history.choose(undecided, workspace.primal[undecided])

    def _relax(self, workspace: Workspace, dive: _Dive) -> Generator[int, None, int]:
        first, checks, most = self.primal is None, 0, 1
        while checks < most:
            slack, checks = workspace.improve(checks), checks + 1
            hopeful = workspace.spare_columns < _HOPEFUL_SPARE
            most = self._root_checks if first else _NODE_CHECKS if hopeful else _HOPELESS_CHECKS
            most = 0 if slack < 0 and not (first and self._thorough) else most
            yield workspace.work_to_improve
        workspace.slack = min(workspace.in_columns(slack), workspace.spare_columns)
        if dive.decision is not None:
            self.history.observe(dive.decision, workspace.slack)
        dive.decision = None
        if not self.has_branched:
            self.least_columns = max(self.least_columns, workspace.least_columns(slack))
        if first:
            self.slack = workspace.slack
            self.primal = np.where(workspace.state == OPEN, 1.0, workspace.primal)
        return slack

    def _branch(self, workspace: Workspace, dive: _Dive, column: int) -> None:
        dive.decision = Decision(column, True, float(workspace.primal[column]), workspace.slack)
        workspace.state[column] = CLOSED
        sibling = _Dive(workspace.pause(), dive.decision._replace(opens=False))
        workspace.state[column] = OPEN
        if self._proof:
            dive.siblings.append(sibling)
        with self._lock:
            self._waiting.append(sibling)
            self._unfinished, self.has_branched = self._unfinished + 1, True

    def _tree(self) -> DualTree:
        log, pending = [], [self._root]
        while pending:
            dive = pending.pop()
            log += dive.log
            pending += dive.siblings
        columns, places, values = zip(*log, strict=True)
        sizes = np.array([len(part) for part in places], np.int32)
        return DualTree(
            np.array(columns, np.int32), sizes, np.concatenate(places), np.concatenate(values)
        )
