"""Durations, angles and whole locations in a cell; columns by number; transposed matrices."""

import numpy as np
import pytest

from pcmodel import InputError, InputWarning
from reading import all_distances, contents, read_text, write

pytestmark = pytest.mark.filterwarnings("error::pcmodel.InputWarning")


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("0:12:30", 12.5),
        ("26:00:00", 1560),
        ("0 days 00:00:01.5", 0.025),
        ("1 day, 2:00:00", 1560),
        ("PT1H5M", 65),
        ("NaT", np.inf),
        ("0", 0),
    ],
)
def test_durations_count_in_minutes(tmp_path, cell, minutes):
    instance = read_text(tmp_path, f'client,site,time\na,A,"{cell}"\nb,A,00:01:00\n')
    assert all_distances(instance) == [[minutes], [1]]
    assert instance.convention.endswith("in minutes")


def test_a_first_column_of_durations_is_a_site(tmp_path):
    text = "Ash,Elm,town\n0:12:00,0:30:00,a\n0:25:00,0:14:00,b\n"
    assert contents(read_text(tmp_path, text))[:3] == (
        ["a", "b"],
        ["Ash", "Elm"],
        [[12, 30], [25, 14]],
    )


def test_durations_without_a_header(tmp_path):
    assert all_distances(read_text(tmp_path, "0:00:00,0:05:00\n0:07:00,0:00:00\n")) == [
        [0, 5],
        [7, 0],
    ]
    assert all_distances(read_text(tmp_path, "a,b,0:05:00\nb,c,0:07:00\n", format="edges"))[0] == [
        0,
        5,
        12,
    ]


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ('33°30\'00""S', '70°45\'00""W'),
        ("S 33° 30.0\u2032", "W 70° 45.0\u2032"),
        ("-33 30 0", "-70 45 0"),
        ("-33:30", "-70:45:00"),
        ("33.5S", "70,75° W"),
    ],
)
def test_degrees_and_minutes(tmp_path, latitude, longitude):
    instance = read_text(tmp_path, f'id,lat,lon\na,"{latitude}","{longitude}"\nb,-0°30\',1.5\n')
    assert instance.distances.clients.tolist() == [[-70.75, -33.5], [1.5, -0.5]]


@pytest.mark.parametrize(
    ("name", "spelling"),
    [
        ("geom", "POINT ({x} {y})"),
        ("geom", "SRID=4326;Point Z({x} {y} 12)"),
        ("geom", "MULTIPOINT (({x} {y}))"),
        ("geom", '{{""type"": ""Point"", ""coordinates"": [{x}, {y}]}}'),
        ("where", "{y}, {x}"),
        ("where", "{y} {x}"),
        ("where", "{x}°E, {y}°N"),
        ("lon_lat", "({x}, {y})"),
    ],
)
def test_a_location_in_one_cell(tmp_path, name, spelling):
    points = [[8.6, 50.1], [8.9, 50.4]]
    rows = "".join(f't{x},"{spelling.format(x=x, y=y)}"\n' for x, y in points)
    for text in (f"id,{name}\n{rows}", rows)[: 1 + (name != "lon_lat" and ";" not in spelling)]:
        instance = read_text(tmp_path, text)
        assert instance.distances.clients.tolist() == points
        assert instance.distances.metric == "great-circle"


def test_wkt_in_a_projection(tmp_path):
    text = "id,geom\na,SRID=25832;POINT(500000 5500000)\nb,SRID=25832;POINT(500300 5500400)\n"
    assert all_distances(read_text(tmp_path, text))[0] == [0, 500]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "id,geom,Ash,Elm\na,POINT (8.6 50.1),12,30\nb,POINT (8.9 50.4),25,14\n",
            "--format matrix",
        ),
        ("id,geom\na,POINT (0 0)\nb,POINT (3 4)\n", "no CRS"),
        ('id,at\na,"[8.6, 50.1]"\nb,"[8.9, 50.4]"\n', "longitude, latitude"),
        ('home,depot,minutes\n"50.1, 8.6",A,5\n"50.4, 8.9",A,7\n', "--format long"),
    ],
)
def test_doubtful_locations(tmp_path, text, words):
    with pytest.warns(InputWarning, match=words):
        read_text(tmp_path, text)


def test_a_matrix_with_locations_stays_one(tmp_path):
    text = "id,geom,Site 1,Site 2\na,POINT (8.6 50.1),12,30\nb,POINT (8.9 50.4),25,14\n"
    assert all_distances(read_text(tmp_path, text)) == [[12, 30], [25, 14]]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("client,site,time\na,A,12:30\n", {}, "hours and minutes, or minutes and seconds"),
        ("client,site,time\na,A,0:12:30\nb,A,12\n", {}, "line 3.*'12' is no duration"),
        ("id,lat,lon\na,8°36'E,50°6'N\n", {}, "is not a longitude"),
        ("id,lat,lon\na,50°66'N,8°6'E\n", {}, "is not a latitude"),
        ("id,geom\na,POINT (8.6 50.1)\nb,POINT (8.9)\n", {}, "line 3: there is no valid geometry"),
        ('id,at\na,"50.1, 8.6"\nb,\n', {}, "line 3"),
        ("a,b\n1,2\n", {"coordinates": "a,c"}, "'c' is not among"),
        ("a,b\n1,2\n", {"coordinates": "a,a"}, "twice"),
        ("x,y\n1,2\n", {"transpose": True}, "--transpose does not apply"),
    ],
)
def test_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("text", "coordinates"),
    [
        ("a,b,c,d,kind\n0,0,0,0,x\n1,1,1,1,y\n", "all"),
        (",id,a,b,c,d\n0,7,0,0,0,0\n1,9,1,1,1,1\n", "all"),
        ("a,b,c,d,e\n0,0,0,0,5\n1,1,1,1,9\n", "a,b, c,d"),
        ('"a,1",b,c,d,e\n0,0,0,0,5\n1,1,1,1,9\n', ["a,1", "b", "c", "d"]),
        ("0,0,0,0,setosa\n1,1,1,1,setosa\n", "all"),
        ("0,0,0,0,setosa\n1,1,1,1,setosa\n", "1-4"),
        ("country,1990,2000,2010,2020\nA,0,0,0,0\nB,1,1,1,1\n", "all"),
        ("country,1990,2000,2010,2020\nA,0,0,0,0\nB,1,1,1,1\n", "1990,2000,2010,2020"),
        ("0 0 0 0 5\n1 1 1 1 9\n", [1, 2, 3, 4]),
    ],
)
def test_points_in_any_dimension(tmp_path, text, coordinates):
    instance = read_text(tmp_path, text, coordinates=coordinates)
    assert all_distances(instance) == [[0, 2], [2, 0]]
    assert read_text(tmp_path, text, **instance.read_options).digest == instance.digest


def test_sites_in_any_dimension(tmp_path):
    sites = write(tmp_path, "s.csv", "c,b,a\n2,2,1\n")
    instance = read_text(tmp_path, "a,b,c\n0,0,0\n1,2,2\n", coordinates="a,b,c", sites=sites)
    assert all_distances(instance) == [[3], [0]]
    instance = read_text(tmp_path, "a,b,c\n0,0,0\n1,2,2\n", coordinates="all", sites=sites)
    assert all_distances(instance) == [[3], [0]]


def test_transpose(tmp_path):
    turned = "facility,a,b,c\nAsh,12,25,21\ndemand,3,4,5\nElm,30,14,9\n"
    plain = "town,demand,Ash,Elm\na,3,12,30\nb,4,25,14\nc,5,21,9\n"
    assert contents(read_text(tmp_path, turned, transpose=True)) == contents(
        read_text(tmp_path, plain)
    )
