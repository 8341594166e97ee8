"""Project a hard proof onto more workers: python benchmarks/cube_times.py FILE P RADIUS W [W ...]

For each number of workers the whole cube and conquer is run, one job at a time on one core. A
simulated clock ends each job after its measured time, so it gets only the lemmas it would have had.
The coordinator's own time is counted as serial. RADIUS is just under the optimum.
"""

import heapq
import sys
import time
from dataclasses import replace

import pcmodel
from pcmodel.engines.backends import Settings
from pcmodel.engines.cubes import CubeAndConquer
from pcmodel.engines.cubes.jobs import CubeJob, run_job
from pcmodel.engines.encodings.tree import CounterTree, build_tree
from pcmodel.engines.encodings.tree.regions import region_variables
from pcmodel.model.reduce import cover_problem
from pcmodel.search.subsolvers.attempt import MOST_CARE


def project(tree: CounterTree, workers: int) -> str:
    cnf = tree.cnf()
    conquest = CubeAndConquer(cnf.variables, region_variables(tree), workers)
    running: list[tuple[float, float, CubeJob]] = []
    now = total = longest = 0.0
    while conquest.open:
        busy = {job.cube for _, _, job in running}
        for cube in [it for it in reversed(conquest.open) if it not in busy][: workers - len(busy)]:
            began = time.process_time()
            order = conquest.order(cube)
            ordered = time.process_time()
            job = run_job(cnf, order, Settings())
            assert job.outcome != "feasible"
            seconds = time.process_time() - ordered
            now, total, longest = now + ordered - began, total + seconds, max(longest, seconds)
            heapq.heappush(running, (now + seconds, total, job))
        ended, _, job = heapq.heappop(running)
        began = time.process_time()
        conquest.take(replace(job, splits=conquest.splits_for(job)))
        now = max(now, ended) + time.process_time() - began
    return f"{workers} {conquest.jobs} {conquest.conflicts} {total:.1f} {longest:.1f} {now:.1f}"


def main(path: str, p: str, radius: str, *worker_counts: str) -> None:
    model = cover_problem(pcmodel.read(path), int(p), float(radius)).model
    tree = build_tree(model, care=MOST_CARE)
    print("workers, jobs, conflicts, total seconds, longest job, projected seconds")
    for workers in worker_counts:
        print(project(tree, int(workers)), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
