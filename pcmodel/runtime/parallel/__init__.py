"""Running jobs in processes that can be killed, on this machine or on a Dask cluster.

Native solvers cannot be interrupted, so ending their process is the only way to stop one.

>>> with open_pool(2) as pool:
...     pool.submit(pow, 2, 5).result()
32
"""

from collections.abc import Callable
from typing import Any, TypeVar

from pcmodel.runtime.parallel.pool import Job, Pool

__all__ = ["Job", "Pool", "open_pool", "run_isolated"]

T = TypeVar("T")


def open_pool(workers: int, cluster: Any = None) -> Pool:
    """A pool of local processes, or all of `cluster`: a scheduler's address or a Dask client."""
    if cluster is not None:
        from pcmodel.runtime.parallel.cluster import ClusterPool

        return ClusterPool(cluster)
    from pcmodel.runtime.parallel.local import LocalPool

    return LocalPool(workers)


def run_isolated(function: Callable[..., T], *args: Any, timeout: float | None = None) -> T:
    """Call the function in a process of its own. Raises TimeoutError after `timeout` seconds."""
    with open_pool(1) as pool:
        job = pool.submit(function, *args)
        if not pool.wait(timeout):
            raise TimeoutError(f"no answer within {timeout:g} s")
        return job.result()
