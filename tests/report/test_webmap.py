import io
import sys

import numpy as np
import pytest
from PIL import Image, ImageColor

import pcmodel
from browser import MapPage, chromium
from pcmodel import InputError, Instance
from pcmodel.report import plot, style
from reading import geojson, read_text, result_with


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def show(browser, tmp_path):
    opened = []

    def open_map(instance, result):
        plot.plot_solution(instance, result, tmp_path / "map.html")
        opened.append(MapPage(browser, tmp_path / "map.html"))
        return opened[-1]

    yield open_map
    for view in opened:
        view.page.screenshot(path=tmp_path / "map.png")
        view.context.close()
        assert view.errors == []
        assert [url for url in view.refused if "tile.openstreetmap.org/" not in url] == []


def pixels(view):
    return np.array(Image.open(io.BytesIO(view.page.screenshot())).convert("RGB"), int)


def colour_at(view, point, right=0, down=0):
    x, y = view.pixel_of(*point)
    return "#{:02x}{:02x}{:02x}".format(*pixels(view)[round(y) + down, round(x) + right])


def test_a_plan_with_backups_and_clients_left_out(show, samples):
    instance = pcmodel.read(
        samples / "minutes.csv",
        weights=samples / "towns.csv",
        sites=samples / "depots.csv",
        open_column="existing",
    )
    result = pcmodel.solve(instance, 6, redundancy=2, outliers=3, workers=1)
    view, towns = show(instance, result), result.assignment().set_index("client")
    places = towns[["longitude", "latitude"]]
    for words in ("6 centers", "already open", "new center", "left out: 3", result.worst_client):
        assert words in view.panel
    assert view.refused, "a map of the globe asks for tiles"

    depots = instance.places.sites[list(result.center_indices)]
    old = result.centers.index("Depot F")
    # Only a square fills its corners.
    corners = [colour_at(view, at, 5, -6) == style.COLOURS[n] for n, at in enumerate(depots)]
    assert corners == [at == old for at in range(6)]
    assert {"Depot F", "already open", f"load: {result.loads[old]:,.0f}"} <= {
        *view.hover(*depots[old])
    }
    assert "left out" in view.hover(*places.loc[result.left_out[0]])
    worst = towns.loc[result.worst_client]
    assert (
        colour_at(view, places.loc[worst.name]) == style.COLOURS[result.centers.index(worst.center)]
    )
    assert view.hover(*places.loc[worst.name])[:6] == [
        worst.name,
        "worst-off client",
        f"center: {worst.center}",
        f"distance: {worst.distance:g}",
        f"backup: {worst.backup}",
        f"backup distance: {result.radius:g}",
    ]


def test_ids_stay_text(show):
    ids = ["</script><script>window.ran=1</script>", "<img src=x onerror='window.ran=1'>"]
    ids += ["{{ 7*7 }}{% raw %}", "`${window.ran=1}`\\", "007", "<!-- Zoë PCMODEL_CONTENT"]
    points = [(at, at % 2) for at in range(len(ids))]
    instance = Instance.from_points(points, metric="great-circle", client_ids=ids)
    view = show(instance, result_with(instance, 0, 1, 2))
    assert [view.hover(*point)[0] for point in points] == ids
    assert view.page.locator(".name").all_inner_texts() == ids[:3]
    assert view.page.evaluate("window.ran") is None


def test_100_000_clients(show, tmp_path):
    points = np.random.default_rng(0).normal((10, 50), (1, 0.5), (100_000, 2))
    instance = Instance.from_points(points, metric="great-circle")
    view = show(instance, result_with(instance, *range(8)))
    assert (tmp_path / "map.html").stat().st_size < 8_000_000
    assert view.page.evaluate("document.querySelectorAll('*').length") < 300
    picture = pixels(view)
    for colour in style.COLOURS[:8]:
        assert (picture == ImageColor.getrgb(colour)).all(axis=2).sum() > 50
    view.zoom_to(*points[99_999], 16)
    assert view.hover(*points[99_999])[0] == "99999"


def test_a_plane_has_no_tiles_and_may_serve_nobody(show):
    instance = Instance.from_points([(0, 0), (4000, 3000)], [(2000, 0)])
    view = show(instance, pcmodel.reach(instance, 1, 5, workers=1))
    assert "nobody served" in view.panel
    assert "worst-off" not in view.panel
    assert view.hover(0, 0) == ["0", "nearest center: 0", "distance: 2,000", "left out"]
    assert view.refused == []


def test_a_projection_lands_on_the_globe(show, tmp_path):
    text = geojson([500_000, 0], [500_000, 20_000], crs="EPSG:32632")
    instance = read_text(tmp_path, text, "utm.geojson")
    assert show(instance, result_with(instance, 1)).hover(9, 0)[0] == "f0"


def test_across_the_antimeridian(show):
    instance = Instance.from_points([(179, -17), (-179, -16)], metric="great-circle")
    view = show(instance, result_with(instance, 0))
    assert colour_at(view, (181, -16)) == style.COLOURS[0]
    assert view.hover(181, -16)[0] == "1"


@pytest.mark.parametrize(
    ("option", "name", "words"),
    [("weights", "towns.csv", "for 2 centers"), ("sites", "depots.csv", "for 60 clients")],
)
def test_one_side_without_coordinates(show, samples, option, name, words):
    instance = pcmodel.read(samples / "minutes.csv", **{option: samples / name})
    assert f"no coordinates {words}" in show(instance, result_with(instance, 0, 7)).panel


def test_refused_early(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="give coordinates in the file of --sites"):
        plot.check_solution_path(Instance.from_matrix([[1]]), tmp_path / "map.html")
    with pytest.raises(InputError, match=r"must end in \.png or \.svg"):
        plot.check_plot_path(tmp_path / "sweep.html")
    monkeypatch.setitem(sys.modules, "folium", None)
    with pytest.raises(InputError, match="needs the plot extra"):
        plot.check_solution_path(Instance.from_points([(0, 0)]), tmp_path / "map.html")
