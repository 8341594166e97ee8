"""On a first run, a second core compiles the kernels that are needed last."""

from pcmodel.engines.heuristics.polish import interchange
from pcmodel.runtime.parallel import Pool


def compile_ahead(pool: Pool, for_side_constraints: bool) -> None:
    from pcmodel.runtime.native.loader import cache_folder

    if cache_folder() is None:
        return
    if for_side_constraints:
        from pcmodel.engines.lp.side.workspace import KERNELS

        if not KERNELS[-1].ready:
            pool.submit(_compile_side)
    elif not interchange.ready:
        pool.submit(_compile)


def _compile_side() -> None:
    from pcmodel.engines.lp.side.workspace import KERNELS

    for kernel in KERNELS:
        kernel.load()


def _compile() -> None:
    from pcmodel.engines.lp.branching import explore

    explore.load()
    interchange.load()
