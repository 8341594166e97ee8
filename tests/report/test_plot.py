import sys

import numpy as np
import pytest

from pcmodel import InputError, Instance, Status
from pcmodel.report import plot
from reading import result_with

pytestmark = pytest.mark.filterwarnings("error")

AWKWARD_IDS = [r"$\frac{$", "東京\x1b", "_<b>"]
SCATTER = np.random.default_rng(0).random((70_000, 2))


@pytest.mark.parametrize(
    ("instance", "centers"),
    [
        (Instance.from_points([(0, 0), (1, 0), (5, 0)], client_ids=AWKWARD_IDS), [1, 2]),
        (Instance.from_points([(0, 90), (170, 80), (-60, 70)], metric="great-circle"), [0]),
        (Instance.from_points([(2, 2)], [(2, 2)]), [0]),
        (Instance.from_matrix(1 - np.eye(3), client_ids=AWKWARD_IDS, site_ids=AWKWARD_IDS), [0]),
        (Instance.from_points(SCATTER[:50, :1]), range(40)),
        (Instance.from_points(SCATTER, metric="manhattan"), range(40)),
    ],
)
def test_draws_without_a_warning_and_names_the_worst_client(tmp_path, instance, centers):
    path = tmp_path / "map.svg"
    plot.plot_solution(instance, result_with(instance, *centers), path)
    worst = instance.client_ids[instance.distances.nearest(np.array(centers))[0].argmax()]
    assert f"worst-off client: {worst[:2]}" in path.read_text(encoding="utf-8")
    assert "not proved optimal" in path.read_text(encoding="utf-8")
    assert path.stat().st_size < 3_000_000


def test_a_map_across_the_antimeridian_stays_together():
    instance = Instance.from_points([(179, -17), (-179, -16), (178, -18)], metric="great-circle")
    axes = plot.solution_figure(instance, result_with(instance, 0)).axes[0]
    west, east = axes.get_xlim()
    assert east - west < 6
    assert axes.xaxis.get_major_formatter()(181, 0) == "179°W"


def test_sweep(tmp_path):
    instance = Instance.from_points([(0, 0), (1, 0), (5, 0), (7, 0)])
    results = [
        result_with(instance, 0, 1, 2),
        result_with(instance, 0, 2, status=Status.OPTIMAL),
        result_with(instance, status=Status.INFEASIBLE),
    ]
    lines = {line.get_label(): line for line in plot.sweep_figure(results).axes[0].lines}
    assert lines["proved optimal"].get_xydata().tolist() == [[2, 2]]
    assert lines["best found"].get_xydata().tolist() == [[3, 2]]
    assert list(lines["infeasible"].get_xdata()) == [1]
    plot.plot_sweep(results, tmp_path / "sweep.PNG")
    assert (tmp_path / "sweep.PNG").read_bytes().startswith(b"\x89PNG")


def test_refused_early(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"must end in \.png or \.svg"):
        plot.check_plot_path(tmp_path / "map.pdf")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match="needs the plot extra"):
        plot.check_plot_path(tmp_path / "map.png")
