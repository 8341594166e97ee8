"""Cube and conquer with clause sharing: a long refutation, the conquest, in many short jobs.

Each job hands its best lemmas on, and splits its cube unless it decides it. So no worker waits long
for another, a kill loses only the running jobs, and memory does not grow with the proof.
"""

from collections.abc import Sequence

import numpy as np

from pcmodel.engines.cubes import codes
from pcmodel.engines.cubes.forecast import Forecast
from pcmodel.engines.cubes.jobs import Cube, CubeJob, Order
from pcmodel.engines.cubes.lemmas import Lemmas
from pcmodel.model.cover import Outcome
from pcmodel.model.sets import stacked

JOB_EFFORT = 20_000
"""The conflicts of one job, which take a second or two."""
_ENOUGH = 2
"""With fewer open cubes than this for each worker, jobs are cut shorter."""
_SHORTEST = 0.125


class CubeAndConquer:
    """Which cubes are open, and what is known. Not for two threads at once."""

    def __init__(self, variables: int, regions: Sequence[int], workers: int) -> None:
        """`regions` are the variables to split on first. Further down, each job suggests some."""
        self._variables, self._regions, self._workers = variables, regions, workers
        self._lemmas, self._forecast = Lemmas(variables), Forecast()
        self._refuted: list[Cube] = []
        self._splits: list[Cube] = []
        self._boost = 1
        self.open: dict[Cube, None] = {(): None}
        """The last is the next to run, as its neighbours' lemmas are the freshest."""
        self.seen: list[int] = []
        """For each job that has ended, how many had ended when it began."""
        self.has_drat = True

    @property
    def jobs(self) -> int:
        return len(self.seen)

    @property
    def fraction_done(self) -> float | None:
        return self._forecast.fraction_done(map(len, self.open))

    @property
    def conflicts(self) -> int:
        return self._forecast.spent

    @property
    def conflicts_left(self) -> float:
        return self._forecast.left(map(len, self.open))

    def order(self, cube: Cube) -> Order:
        effort = int(self._boost * JOB_EFFORT * self._lemmas.plenty**0.5)
        if self._workers > 1:
            # Whoever ends next must soon find a cube, so jobs are short while few are waiting.
            waiting = min(1, len(self.open) / (_ENOUGH * self._workers))
            effort = max(1, int(effort * max(waiting**2, _SHORTEST)))
        return Order(cube, *self._lemmas.best_for(cube), self.jobs, effort)

    def splits_for(self, job: CubeJob) -> tuple[int, ...]:
        """The literals to split its cube on: several, if it takes that to keep the workers busy."""
        if job.outcome is not Outcome.UNKNOWN:
            return ()
        unused = [-it for it in self._regions if it not in job.cube and -it not in job.cube]
        unused += [it for it in job.splits if abs(it) not in self._regions]
        wanted = max(1, (self._workers // len(self.open)).bit_length())
        return tuple(unused[:wanted])

    def take(self, job: CubeJob) -> None:
        """An undecided job's cube is split on all of its `splits`."""
        del self.open[job.cube]
        self.seen.append(job.seen)
        self.has_drat &= job.has_drat
        parts = job.parts
        given_uses, uses = (np.frombuffer(it, np.uint8) for it in (parts.given_uses, parts.uses))
        self._lemmas.credit(np.frombuffer(parts.ids, "<i8"), given_uses, job.conflicts)
        if job.conflicts >= JOB_EFFORT:
            self._lemmas.adapt(given_uses)
        self._lemmas.add(codes.from_drat(parts.handed_on, self._variables), uses)
        refuted = job.outcome is Outcome.INFEASIBLE
        self._forecast.note(len(job.cube), job.conflicts, None if refuted else len(job.splits))
        if refuted:
            self._refuted.append(job.cube)
            return
        cubes = [job.cube]
        for literal in job.splits:
            self._splits += cubes
            cubes = [(*cube, sign * literal) for cube in cubes for sign in (-1, 1)]
        self.open |= dict.fromkeys(cubes)
        if not (parts.handed_on and job.splits):
            # Its work is lost, or its cube comes back whole.
            self._boost = min(2 * self._boost, 1 << 16)

    def last_job(self) -> tuple[bytes, bytes]:
        """Its given lemmas deny each refuted cube, and its DRAT their parents, up to the root."""
        assert not self.open
        return _denials(self._refuted), _denials([*self._splits[::-1], ()])


def _denials(cubes: Sequence[Cube]) -> bytes:
    return codes.as_drat(stacked(map(codes.denial, cubes), 0))
