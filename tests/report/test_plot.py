import sys
from dataclasses import replace

import numpy as np
import pytest

import pcmodel
from pcmodel import InputError, Instance, Status
from pcmodel.report import plot, style
from pcmodel.report.placement import assign
from reading import result_with

pytestmark = pytest.mark.filterwarnings("error")

AWKWARD_IDS = [r"$\frac{$", "東京\x1b", "_<b>"]
SCATTER = np.random.default_rng(0).random((70_000, 2))


@pytest.mark.slow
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


def marks(figure):
    """The points under each label of the legend."""
    return {item.get_label(): item.get_offsets().tolist() for item in figure.axes[0].collections}


def words(figure):
    figure._repr_png_()
    axes = figure.axes[0]
    texts = [*axes.texts, *axes.get_yticklabels(), *figure.legends[0].get_texts()]
    return "\n".join([axes.get_title("left"), *(text.get_text() for text in texts)])


def test_a_map_under_side_constraints():
    instance = Instance.from_points([(1, 1), (2, 1), (9, 9)], [(0, 0), (3, 0)], open=["0"])
    figure = pcmodel.solve(instance, 2, outliers=1, redundancy=2, workers=1).plot()
    assert marks(figure)["left out: 1"] == [[9, 9]]
    assert {"already open", "new center", "to a backup center"} <= {*words(figure).splitlines()}


def test_a_chart_gives_the_unreachable_no_center():
    instance = Instance.from_matrix([[1, 2], [4, 3], [np.inf, np.inf]], open=["1"])
    figure = pcmodel.solve(instance, 2, outliers=1, redundancy=2, workers=1).plot()
    ((_, strip),) = marks(figure)["left out: 1"]
    assert figure.axes[0].get_yticklabels()[round(strip)].get_text() == "no center in reach (1)"
    assert "1, already open (1; backup for 1)" in words(figure)


@pytest.mark.parametrize(
    "instance", [Instance.from_matrix([[5], [7]]), Instance.from_points([(5, 0), (7, 0)], [(0, 0)])]
)
def test_nobody_served(instance):
    figure = pcmodel.reach(instance, 1, 1, workers=1).plot()
    assert [x for x, _ in marks(figure)["left out: 2"]] == [5, 7]
    assert "nobody served" in words(figure)
    assert "worst-off" not in words(figure)


def test_only_what_was_asked_is_called_optimal():
    instance = Instance.from_points([(0, 0), (1, 0), (5, 0)])
    assert "radius proved optimal" in words(pcmodel.solve(instance, 1, workers=1).plot())
    assert "centers proved optimal" in words(pcmodel.cover(instance, 9, workers=1).plot())
    reached = words(pcmodel.reach(instance, 1, 1, workers=1).plot())
    assert "66.6% served within 1\n" in reached
    assert "share served proved optimal" in reached
    swept = plot.sweep_figure(pcmodel.sweep(instance, [1, 2], outliers=1, workers=1), instance)
    assert "at most 1 client left out" in words(swept)


@pytest.mark.parametrize(
    ("name", "files", "expected"),
    [
        ("roads.csv", {"nodes": "towns.csv"}, "60 clients\n"),
        ("minutes.csv", {"weights": "towns.csv", "sites": "depots.csv"}, "candidate site"),
        ("minutes.csv", {"weights": "towns.csv"}, "served by Depot A"),
        ("minutes.csv", {"sites": "depots.csv"}, "no coordinates for 60 clients"),
    ],
)
def test_matrices_and_graphs_get_maps(samples, name, files, expected):
    instance = pcmodel.read(samples / name, **{key: samples / f for key, f in files.items()})
    text = words(plot.solution_figure(instance, result_with(instance, 0, 7)))
    assert expected in text
    assert "°N" in text


def test_a_sample_keeps_those_left_out():
    instance = Instance.from_points(SCATTER[:5000])
    costs = instance.client_costs([0])
    cut = replace(result_with(instance, 0), constraints={"outliers": 5}, radius=np.sort(costs)[-6])
    shown = style.drawn_clients(assign(instance, cut), np.ones(5000, bool), most=100)
    assert len(shown) <= 106
    assert {*np.argsort(costs)[-6:]} <= {*shown}
