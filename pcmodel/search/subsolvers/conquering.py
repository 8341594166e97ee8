"""Running a cube and conquer, the conquest, on the workers, and keeping its jobs on disk."""

import math
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pcmodel.engines import backends
from pcmodel.engines.backends.sat import has_checkable_counter
from pcmodel.engines.cubes import CubeAndConquer, records
from pcmodel.engines.cubes.jobs import Cube, CubeJob, run_job
from pcmodel.engines.cubes.journal import Journal
from pcmodel.engines.encodings import Cnf
from pcmodel.engines.encodings.tree import CounterTree
from pcmodel.engines.encodings.tree.regions import region_variables
from pcmodel.errors import EngineError
from pcmodel.model.cover import Outcome, Verdict
from pcmodel.model.reduce import Reduced, reduce_cover
from pcmodel.runtime.native.dismissal import stop_if_dismissed
from pcmodel.runtime.text import number
from pcmodel.search.steps import SECOND, SLICE, Step
from pcmodel.search.subsolvers.odds import hopeful_work
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

WORK_PER_CONFLICT = SECOND // 20_000
_NEAR_SECONDS = 3600


class Conquering:
    """It starts from a problem and its tree or, without them, from the checkpoint."""

    def __init__(
        self, task: Task, workers: Workers, start: tuple[Reduced, CounterTree] | None = None
    ) -> None:
        self._task, self._workers, self._start = task, workers, start
        self._threshold = task.target if start is None else start[0].threshold
        self._active = task.clients.active
        self._path = task.proof_path(self._threshold) if task.proof_path else None
        self._lock, self._dropped = threading.RLock(), False
        self._conquest: CubeAndConquer | None = None
        self._journal: Journal | None = None
        self._cubes: tuple[Cube, ...] = ()
        self.tree = None if start is None else start[1]

    @property
    def is_current(self) -> bool:
        """More clients mean that its problem has a cover, unless a gap lowers its threshold."""
        task = self._task
        if self._threshold != task.target or self._dropped or task.settles(self._threshold):
            return False
        return self._active is task.clients.active or bool(task.options.gap)

    @property
    def has_split(self) -> bool:
        return any(self._cubes)

    def drop(self) -> None:
        with self._lock:
            self._dropped, self._task.proof_ahead, self._task.proof_is_near = True, None, False
            self._task.proof_work = 0
            if self._journal is not None and self._task.lower < self._threshold:
                self._journal.close()
                if self._path is not None and self._task.bounds.upper < self._threshold:
                    with suppress(OSError):
                        self._path.unlink()

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        taken, under = {step.key for step in running}, f"under {number(self._threshold)}"
        if self._conquest is None and self not in taken:
            yield Step(f"setting out a proof {under}", self._set_out, key=self)
        free = (cube for cube in reversed(self._cubes) if (self, cube) not in taken)
        if (cube := next(free, None)) is not None:
            label = f"sat-tree, a cube of depth {len(cube)} {under}"
            yield Step(label, partial(self._run, cube), 1.0, SECOND, True, (self, cube))

    def _set_out(self) -> int:
        with self._lock:
            if not self.is_current:
                return 0
            try:
                conquest = self._resume() if self._start is None else self._begin(*self._start)
            except OSError as error:
                self._task.note(f"The stored proof could not be read: {error.strerror}.")
                conquest = None
            if conquest is None:
                self.drop()
                return SLICE
            self._conquest, self._at_start = conquest, (time.monotonic(), conquest.conflicts)
            self._publish(conquest)
        return SLICE

    def _new_conquest(self, problem: Reduced, tree: CounterTree, cnf: Cnf) -> CubeAndConquer:
        task = self._task
        self._problem, self.tree, self._cnf = problem, tree, cnf
        # A later run from this checkpoint may ask for a certificate.
        wanted = task.settings.proof or (self._path is not None and task.clients.rules == "general")
        self._settings = replace(task.settings, proof=wanted and has_checkable_counter(tree.model))
        return CubeAndConquer(cnf.variables, region_variables(tree), self._workers.count)

    def _begin(self, problem: Reduced, tree: CounterTree) -> CubeAndConquer:
        conquest = self._new_conquest(problem, tree, tree.cnf())
        certificate = self._task.options.certificate
        head = records.head_of(problem, tree, self._cnf)
        stop_if_dismissed()  # The checkpoint's files may be another run's by now.
        if self._path is not None:
            self._task.bounds.on_change()  # The checkpoint must hold this problem's clients.
            try:
                self._journal = Journal.kept(self._path, head)
            except OSError as error:
                self._task.note(f"The proof is not saved: {self._path}: {error.strerror}.")
                self._path = None
        if self._journal is None and certificate is not None and self._settings.proof:
            with suppress(OSError):
                self._journal = Journal.passing(Path(certificate), head)
        return conquest

    def _resume(self) -> CubeAndConquer | None:
        task, path = self._task, self._path
        assert path is not None
        conquest = None
        if (opened := Journal.reopened(path)) is not None:
            self._journal, head = opened
            conquest = self._replayed(self._journal, head)
        if conquest is None:
            task.note(f"The proof in {path} is damaged or does not fit, so it starts over.")
        elif conquest.has_drat or not task.must_certify:
            task.took_up_proof = True
            task.note(f"Took up the proof in {path}, after {conquest.jobs} of its parts.")
            return conquest
        return None

    def _replayed(self, journal: Journal, head: Mapping[str, Any]) -> CubeAndConquer | None:
        clients, asked = self._task.clients, np.array(head["clients"], np.int64)
        if not np.isin(asked, self._active).all():
            return None
        problem = reduce_cover(clients.coverage, asked, self._threshold, clients.rules)
        problem = problem.for_p(self._task.bounds.p)
        if (formula := records.tree_of(head, problem.model)) is None:
            return None
        conquest = self._new_conquest(problem, *formula)
        for job in journal.stored_jobs():
            if job.cube not in conquest.open:
                return None  # Two runs wrote to it at once.
            conquest.take(job)
        return conquest

    def _run(self, cube: Cube) -> int:
        conquest, task = self._conquest, self._task
        assert conquest is not None and self.tree is not None
        with self._lock:
            order = conquest.order(cube)
        call = self._cnf, order, self._settings
        job = self._workers.call(lambda: self.is_current, run_job, *call)
        if job.outcome is Outcome.FEASIBLE:
            verdict = self._verdict(job.outcome, columns=self.tree.cover_from(job.true_variables))
            backends.require_cover(self._problem.model, verdict)
            task.accept(self._problem, verdict)
            self.drop()
        with self._lock:
            if not self._dropped and not task.stop.is_set():
                job = replace(job, splits=conquest.splits_for(job))
                self._keep(job)
                conquest.take(job)
                self._publish(conquest)
        return WORK_PER_CONFLICT * (job.conflicts or order.effort) + SLICE

    def _keep(self, job: CubeJob) -> None:
        if self._journal is None:
            return
        try:
            self._journal.add(job)
        except OSError as error:
            # The search is worth more than its record.
            self._task.note(f"The rest of the proof is not saved: {error.strerror}.")
            self._journal.close()
            self._journal = None

    def _publish(self, conquest: CubeAndConquer) -> None:
        task, (began, before) = self._task, self._at_start
        self._cubes = tuple(conquest.open)
        if not conquest.open:
            task.proof_ahead = 1.0, 0.0
        elif (done := conquest.fraction_done) is not None:
            pace = (conquest.conflicts - before) / max(time.monotonic() - began, 1e-9)
            task.proof_ahead = done, conquest.conflicts * (1 / done - 1) / pace if pace else None
        task.proof_is_near = self._is_near(conquest)
        task.proof_work = WORK_PER_CONFLICT * (conquest.conflicts + conquest.conflicts_left)
        if conquest.open:
            return
        proof = None
        if self.tree and self._journal and self._settings.proof and conquest.has_drat:
            proof = records.proof_of(self.tree, conquest, self._journal)
        elif task.must_certify:
            raise EngineError("the disk has no room for the proof")
        task.accept(self._problem, replace(self._verdict(Outcome.INFEASIBLE), proof=proof))

    def _is_near(self, conquest: CubeAndConquer) -> bool:
        """A run that will be cut short needs good bounds more than a part of a proof."""
        task, limit = self._task, self._task.options.time_limit
        if self.tree is None or self.tree.wide or task.instance.features:
            return False  # Branching or CP-SAT may be first.
        if task.proof_ahead is None or (left := task.proof_ahead[1]) is None:
            return WORK_PER_CONFLICT * conquest.conflicts < hopeful_work(task)
        return left < min(_NEAR_SECONDS, math.inf if limit is None else limit / 2)

    def _verdict(self, outcome: Outcome, columns: tuple[int, ...] = ()) -> Verdict:
        engine = backends.engine_name("sat-tree", self._task.options.solver)
        return Verdict(outcome, columns, engine=engine)
