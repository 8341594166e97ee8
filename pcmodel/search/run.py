"""What the tasks of one question share: the clock, the pool, the checkpoint and Ctrl-C."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any, Self

from pcmodel.engines.backends import require_support
from pcmodel.errors import EngineError, InputError
from pcmodel.model.reduce import check_rules
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.problem.instance import Instance
from pcmodel.runtime.files import require_writable
from pcmodel.runtime.interrupts import interrupts_to
from pcmodel.runtime.lock import locked
from pcmodel.runtime.native import Allowance, allowance
from pcmodel.runtime.native.dismissal import Dismissible, new_flag
from pcmodel.runtime.parallel import open_pool
from pcmodel.search.bounds import Bounds
from pcmodel.search.checkpoint import Checkpoint
from pcmodel.search.clients import Clients
from pcmodel.search.lanes import OneLane, Threads
from pcmodel.search.objectives import Objective
from pcmodel.search.objectives.radius import Radius
from pcmodel.search.options import Options
from pcmodel.search.parcel import Parcel
from pcmodel.search.policy import Places
from pcmodel.search.scheduler import schedule
from pcmodel.search.subsolvers import subsolvers_for
from pcmodel.search.task import Task
from pcmodel.search.warmup import compile_ahead
from pcmodel.search.workers import Workers

_PROTOCOL = Support("the paper's protocol (--start-radius, --radius-time-limit)", SIDE_CONSTRAINTS)
_TINY_CELLS = 10_000
_TINY_CLIENTS = 400
_INTERPRETED_SECONDS = 2.0
_MOST_PARCEL_BYTES = 1 << 27
_TICK = 0.1
_GRACE = 0.5
"""How long a stopped search may take to notice, before its bounds are taken as they stand."""


class Run:
    def __init__(self, instance: Instance, options: Options, question: Mapping[str, Any]) -> None:
        self.began = time.monotonic()
        self.instance, self.options = instance, options
        limit = options.time_limit
        self.deadline = math.inf if limit is None else self.began + limit
        self.interrupted = self._interruptible = False
        self.notes: list[str] = []
        self.described: dict[tuple[tuple[int, ...], float | None], dict[str, Any]] = {}
        """What results say of some centers. Thousands of p in a sweep may share them."""
        self._failures: list[str] = []
        check_methods(instance, options)
        for path in (options.certificate, options.checkpoint):
            if path is not None:
                require_writable(path)
        self._checkpoint = None
        if options.checkpoint is not None:
            certificate = options.certificate and os.path.realpath(options.certificate)
            if certificate == os.path.realpath(options.checkpoint):
                raise InputError("the certificate and the checkpoint need different paths")
        with ExitStack() as held:
            if options.checkpoint is not None:
                if not held.enter_context(locked(options.checkpoint)):
                    self.note("The checkpoint cannot be locked here: let no other run use it.")
                self._checkpoint = Checkpoint(options.checkpoint, self._identity(question))
            self.coverage = Coverage(instance.without_capacities())
            self.pool = open_pool(options.worker_count, options.cluster)
            self._held = held.pop_all()
        tiny = self.coverage.cells <= _TINY_CELLS and len(instance.client_ids) <= _TINY_CLIENTS
        self._allowance = Allowance(_INTERPRETED_SECONDS) if tiny else None
        self._warmed = tiny or options.cluster is not None or options.worker_count == 1

    def __enter__(self) -> Self:
        """From here on Ctrl-C only sets `interrupted`, so long work belongs in `watch`."""
        self._held.enter_context(interrupts_to(self._interrupt))
        self._held.callback(self.pool.close)
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Let Ctrl-C raise, for a caller that can catch it and keep the answer."""
        self._interruptible = True
        try:
            yield
        finally:
            self._interruptible = False

    def _interrupt(self) -> None:
        self.interrupted = True
        if self._interruptible:
            self._interruptible = False
            raise KeyboardInterrupt

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def over(self) -> bool:
        return self.interrupted or time.monotonic() >= self.deadline

    @property
    def failures(self) -> tuple[str, ...]:
        unsaved = self._checkpoint and self._checkpoint.failure
        return tuple(dict.fromkeys([*self._failures, *([unsaved] if unsaved else [])]))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def fail(self, cause: str) -> None:
        self._failures.append(cause)

    def would_take(self, constraints: Constraints) -> bool:
        """Whether the same question could be asked under these instead."""
        try:
            check_methods(self.instance.under(constraints), self.options)
        except InputError:
            return False
        return True

    def clients(self, p: int) -> Clients:
        return Clients(self.coverage, p, self.options.reduce)

    def objective(self, clients: Clients) -> Objective:
        """The radius, which is the objective of every question but `reach`."""
        if self.instance.requirements.capacities is None:
            return Radius(self.instance, clients)
        from pcmodel.search.objectives.capacitated import CapacitatedRadius

        return CapacitatedRadius(self.instance, clients)

    def task(self, p: int, objective: Objective | None = None, goal: float | None = None) -> Task:
        """A new task, with what the checkpoint knows about this p."""
        task = Task(objective or self.objective(self.clients(p)), Bounds(p), self.options, goal)
        if self._checkpoint and self._checkpoint.attach(task):
            self.note("Resumed from the checkpoint.")
        return task

    def search(self, task: Task, deadline: float = math.inf) -> None:
        """Work on the task until it is done, the time is up or the user interrupts."""
        task.note = self.note
        self.watch(lambda: self._work(task), task, deadline)
        if task.goal is None:
            task.clients.forget()

    def watch(
        self,
        work: Callable[[], None],
        task: Task,
        deadline: float = math.inf,
        overtime: float = 0.0,
    ) -> None:
        """Run `work` in a thread, so that no step of it, however long, can delay the end."""
        task.stop = threading.Event()
        errors: list[BaseException] = []
        finished, dismissal = threading.Event(), new_flag()

        def guarded() -> None:
            allowance.set(self._allowance)
            try:
                work()
            except BaseException as error:
                if not task.stop.is_set():
                    errors.append(error)
            finally:
                finished.set()

        def seconds_left() -> float:
            end = -math.inf if self.interrupted else min(deadline, self.deadline)
            return max(0.0, max(end, earliest) - time.monotonic())

        earliest = time.monotonic() + overtime
        thread = Dismissible("pcmodel search", guarded, dismissal)
        try:
            thread.start()
            while not finished.wait(min(_TICK, seconds_left())) and seconds_left():
                self._report(task)
        except KeyboardInterrupt:  # The progress callback may raise it.
            self.interrupted = True
        finally:
            if not finished.is_set():
                task.stop.set()
                self._await(finished)
            with task.bounds.lock:
                dismissal[0] = True
        for error in errors:
            if not isinstance(error, EngineError | MemoryError):
                raise error
            self._keep_going_or_raise(task, error)

    def _await(self, finished: threading.Event) -> None:
        """If other tasks are to follow, this one must first let go of the pool."""
        while not finished.wait(_GRACE) and not self.over:
            pass

    def _keep_going_or_raise(self, task: Task, error: BaseException) -> None:
        """Hours of bounds are not thrown away for a solver that crashed, unless it also lied."""
        if task.bounds.contradiction:
            raise error
        self.fail(f"the search ended early: {str(error) or 'out of memory'}")

    def _work(self, task: Task) -> None:
        task.start(with_heuristics=not task.options.back_end_alone or task.goal is None)
        if task.done:
            return
        if not self._warmed:
            self._warmed = True
            compile_ahead(self.pool, bool(self.instance.features))
        workers, size = Workers(self.pool, task.stop, self.coverage, self._parcel), self.pool.size
        local = self.options.cluster is None
        places = Places(size, size, size) if local else Places(size + 1, 1, size)
        lanes = OneLane() if places.total == 1 else Threads()
        try:
            schedule(task, subsolvers_for(task, workers), lanes, places)
        finally:
            workers.dismiss()

    @cached_property
    def _parcel(self) -> Parcel | None:
        """The instance for a cluster's workers, unless it is too heavy to send with each job."""
        if self.options.cluster is None or self.options.back_end_alone:
            return None
        weight = sum(getattr(part, "nbytes", 0) for part in self.instance.distances.content())
        return Parcel(self.coverage.instance) if weight <= _MOST_PARCEL_BYTES else None

    def _report(self, task: Task) -> None:
        if self.options.progress is not None:
            self.options.progress(task.progress(self.seconds, self.began))

    def _identity(self, question: Mapping[str, Any]) -> dict[str, Any]:
        """What a checkpoint must match. The digest is last, as the others name a cause better."""
        instance, options = self.instance, self.options
        return {
            **question,
            "distance": instance.convention,
            "open sites": sorted(instance.site_ids[at] for at in instance.open_sites),
            "closed sites": sorted(instance.site_ids[at] for at in instance.closed_sites),
            "constraints": instance.constraints.to_dict() or None,
            "backend": options.backend,
            "solver": options.solver,
            "pure": options.back_end_alone,
            "reduce": options.reduce,
            "digest": instance.digest,
        }


def check_methods(instance: Instance, options: Options) -> None:
    """Refuse the methods that the user chose, if they do not support the question."""
    check_rules(instance, options.reduce)
    if options.backend != "auto":
        require_support(options.backend, instance.features, options.solver)
    if options.start_radius is not None or options.radius_time_limit is not None:
        _PROTOCOL.require(instance.features)
    # Last, so that it is said only where --pure would then be accepted.
    if options.radius_time_limit is not None and not options.back_end_alone:
        raise InputError("a time limit for each radius needs --pure")
