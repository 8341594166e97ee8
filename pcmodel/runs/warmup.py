"""On a first run, a second core compiles the kernels that are needed last."""

from pcmodel.heuristics.polish import interchange
from pcmodel.parallel import Pool


def compile_ahead(pool: Pool, for_side_constraints: bool) -> None:
    from pcmodel.native.loader import cache_folder

    if cache_folder() is None:
        return
    if for_side_constraints:
        from pcmodel.lp.side.bench import KERNELS

        if not KERNELS[-1].ready:
            pool.submit(_compile_side)
    elif not interchange.ready:
        pool.submit(_compile)


def _compile_side() -> None:
    from pcmodel.lp.side.bench import KERNELS

    for kernel in KERNELS:
        kernel.load()


def _compile() -> None:
    from pcmodel.lp.branching import explore

    explore.load()
    interchange.load()
