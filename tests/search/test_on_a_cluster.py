import threading

import pytest

import pcmodel
from awkward import assert_right, scattered
from dask_cluster import dask_cluster  # noqa: F401 (a fixture)

pytestmark = pytest.mark.slow


def test_radii_and_sweep_items_run_on_the_cluster(dask_cluster):  # noqa: F811
    from distributed import Client

    instance = scattered(1, 150)
    local = pcmodel.sweep(instance, [4, 9])
    result = pcmodel.solve(instance, 9, pure=True, cluster=dask_cluster.address)
    assert_right(result, instance, 9, local[1].radius)
    with Client(dask_cluster.address, set_as_default=False) as client:
        for result, known in zip(
            pcmodel.sweep(instance, [4, 9], cluster=client), local, strict=True
        ):
            assert_right(result, instance, known.p, known.radius)
        assert client.status == "running"


def test_samples_and_the_lp_run_on_the_cluster(dask_cluster, tmp_path):  # noqa: F811
    instance, seen = scattered(0, 6000), set()
    options = {"cluster": dask_cluster.address, "certificate": tmp_path / "proof", "gap": 0.09}
    result = pcmodel.solve(
        instance, 60, progress=lambda now: seen.update(now.activities[1:]), **options
    )
    assert {"local search on samples", "LP bound"} <= {job.split(" under")[0] for job in seen}
    assert pcmodel.verify(instance, tmp_path / "proof").lower_bound >= result.radius / 1.09


def test_a_proof_in_cubes_survives_the_loss_of_a_worker(
    dask_cluster,  # noqa: F811
    no_shortcuts,
    monkeypatch,
    tmp_path,
):
    # Both workers are left to the cubes.
    monkeypatch.setattr("pcmodel.search.subsolvers.odds._QUICK_WORK", float("inf"))
    instance, killed = scattered(8, 900), threading.Event()

    def kill_once(progress):
        if not killed.is_set() and sum("cube" in job for job in progress.activities) == 2:
            killed.set()
            dask_cluster.kill(dask_cluster.workers[0])

    options = {"cluster": dask_cluster.address, "certificate": tmp_path / "proof"}
    result = pcmodel.solve(instance, 28, progress=kill_once, **options)
    assert killed.is_set()
    assert len(dask_cluster.workers) == 1
    assert result.status == "optimal"
    assert pcmodel.verify(instance, tmp_path / "proof").optimal
