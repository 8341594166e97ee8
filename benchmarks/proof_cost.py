"""Estimate what a proof would cost: python benchmarks/proof_cost.py FILE P RADIUS SECONDS

This is Knuth's estimate of a tree's size. A dive follows random halves of the conquest's splits
until a cube is refuted, and a job at depth d stands for 2^d like it. Dives begin for SECONDS. Their
mean is unbiased for a fixed tree, but the mean of a few is mostly too low, and a whole conquest has
more lemmas to hand on. RADIUS is just under the optimum.
"""

import random
import sys
import time
from dataclasses import replace
from statistics import mean

import pcmodel
from pcmodel.engines.backends import Settings
from pcmodel.engines.cubes import CubeAndConquer
from pcmodel.engines.cubes.jobs import Cube, run_job
from pcmodel.engines.encodings.tree import CounterTree, build_tree
from pcmodel.engines.encodings.tree.regions import region_variables
from pcmodel.model.reduce import cover_problem
from pcmodel.search.subsolvers.attempt import MOST_CARE


class Diver:
    def __init__(self, tree: CounterTree) -> None:
        self._cnf = tree.cnf()
        self._conquest = CubeAndConquer(self._cnf.variables, region_variables(tree), workers=1)
        self._known: dict[Cube, tuple[float, int | None]] = {}
        self._random = random.Random(0)

    def dive(self) -> tuple[int, float]:
        """The depth reached, and the seconds of a proof whose every path were like this one."""
        cube: Cube = ()
        total = 0.0
        while True:
            if cube not in self._known:
                self._known[cube] = self._run(cube)
            seconds, split = self._known[cube]
            total += 2 ** len(cube) * seconds
            if split is None:
                return len(cube), total
            cube = (*cube, self._random.choice((split, -split)))

    def _run(self, cube: Cube) -> tuple[float, int | None]:
        conquest, began = self._conquest, time.process_time()
        while cube in conquest.open:
            job = run_job(self._cnf, conquest.order(cube), Settings())
            assert job.outcome != "feasible"
            splits = conquest.splits_for(job)[:1]
            conquest.take(replace(job, splits=splits))
        return time.process_time() - began, splits[0] if splits else None


def main(path: str, p: str, radius: str, seconds: str) -> None:
    model = cover_problem(pcmodel.read(path), int(p), float(radius)).model
    diver = Diver(build_tree(model, care=MOST_CARE))
    dives: list[tuple[int, float]] = []
    end = time.process_time() + float(seconds)
    while time.process_time() < end and len(dives) < 1000:
        dives.append(diver.dive())
    depths, totals = zip(*dives, strict=True)
    print(f"{len(dives)} dives to depths {min(depths)} to {max(depths)}: {mean(totals):.2g} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
