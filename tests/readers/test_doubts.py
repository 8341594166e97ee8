"""Data that is read as it stands, but looks wrong."""

import io
import zipfile

import openpyxl
import pytest

import pcmodel
from pcmodel import InputError, Instance
from reading import all_distances, geojson, read_text, write

pytestmark = pytest.mark.filterwarnings("ignore::pcmodel.InputWarning")

FULL = [[0, 10, 20], [10, 0, 11], [20, 11, 0]]
GERMANY = "name,lat,lon\na,50.1,8.6\nb,50.4,8.9\nc,50.9,9.7\nd,50.6,9.1\n"


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,10,20\nb,,0,11\nc,,,0\n",
        ",a,b,c\na,,,\nb,10,,\nc,20,11,\n",
        ",a,b,c\na,0,0,0\nb,10,0,0\nc,20,11,0\n",
        "a,b,c\n0,10,20\nNA,0,11\nNA,NA,0\n",
    ],
)
def test_half_a_matrix_holds_both_ways(tmp_path, text):
    instance = read_text(tmp_path, text)
    [warning] = instance.warnings
    assert (all_distances(instance), "triangle" in warning) == (FULL, True)


def test_every_source_with_every_target_is_a_table_of_trips(tmp_path):
    text = "source,target,time\n1,1,0\n1,2,1\n2,1,1\n2,2,0\n3,1,9\n3,2,1\n"
    assert all_distances(read_text(tmp_path, text)) == [[0, 1], [1, 0], [9, 1]]


def test_a_triangle_of_inf_is_meant(tmp_path):
    instance = read_text(tmp_path, ",a,b,c\na,0,inf,inf\nb,10,0,inf\nc,20,11,0\n")
    assert (all_distances(instance)[0][1], instance.warnings) == (float("inf"), ())


@pytest.mark.parametrize(
    "text",
    [
        ",b,a\na,10,\nb,,10\nc,11,20\n",
        "InputID,TargetID,Distance\na,b,10\nb,a,10\nc,b,11\nc,a,20\n",
    ],
)
def test_sites_among_the_clients_are_0_from_themselves(tmp_path, text):
    assert all_distances(read_text(tmp_path, text)) == [[10, 0], [0, 10], [11, 20]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("town,A,B\na,12,30\nb,0,0\nc,25,14\n", "every site costs 0 to 'b'"),
        (",a,b,c,d\na,0,3,0,0\nb,3,0,4,0\nc,0,4,0,5\nd,0,0,5,0\n", "--unreachable 0"),
        (",a,b,c\na,999,3,7\nb,3,999,4\nc,7,4,999\n", "999 from itself"),
        (",a,b,c\nb,10,,\nc,20,11,\nd,30,21,12\n", "triangle"),
        ("client,site,cost\na,A,0\na,B,3\nb,A,0\nb,B,4\n", "'A' costs 0"),
        ("origin,destination,km\na,b,1\na,c,2\nb,c,1\n", "half a matrix"),
        ("origin,destination,km\n" + "".join(f"A,{c},1\n" for c in "bcde"), "like the sites"),
        (
            "origin,destination,departure_time,Minuten\na,A,1,5\na,B,4,6\nb,A,2,9\nb,B,8,3\n",
            "'Minuten'",
        ),
        ("from,to,km\n1,2,5\n02,3,4\n", "'02' and '2' differ only in spelling"),
        ("from,to,km\nOld Town,b,5\nOld  Town,c,4\nb,c,1\n", "differ only in spelling"),
        ("from,to,km\nKöln,b,5\nKoln,c,4\nb,c,1\n", "'Köln' and 'Koln'"),
        ("from,to,km\nSt Ives,b,5\nSt. Ives,c,4\nb,c,1\n", "'St Ives' and 'St. Ives'"),
        ("from,to,km\na,b,5\nb,c,\n", "missing on 1 of the edges"),
        (",UP,MID,LOW\nUp,,3,7\nMid,3,,4\nLow,7,4,\n", "the diagonal is blank"),
        ("client,site,cost\na,Ash,1\nb,ASH,2\n", "only by case"),
        ("from,to,km,trafic\na,b,1,B\nb,c,1,FT\n", "'trafic' marks one-way"),
        ("from,to,cost,retour\na,b,1,1\nb,c,2,-1\n", "'retour' marks one-way"),
        ("u,v,length\na,b,1\nb,a,1\nb,c,2\nc,d,1\nd,c,1\n", "in one direction only"),
        ("u,v,length\na,b,1\nb,a,3\nb,c,2\n", "differ by direction"),
        ("u,v,key\n1,2,0\n1,2,1\n2,3,0\n3,4,0\n", "edge keys"),
        ("source,target,time\na,b,1\nb,a,1\na,c,9\nc,a,9\nb,c,1\nc,b,1\n", "--format long"),
        ("name,x,y\na,532100,181600\nb,535400,181900\nc,0,0\n", "the point 0,0 of 'c'"),
        ("name,x,y\na,532100,181600\nb,535400,181900\nc,-9999,-9999\n", "-9999,-9999 of 'c'"),
        (GERMANY + "e,9.0,50.5\n", "'e' would lie among"),
        (GERMANY + "e,-50.5,9.0\n", "'e' would lie among"),
        ("X,Y\n8.6,50.1\n8.9,50.4\n", "--metric great-circle"),
        ("name,first,x,y,z2\na,0,0,1\nb,3,4,1\n", "fewer cells"),
        (geojson([0, 0], [1, 1], crs="EPSG:999999"), "'EPSG:999999' is unknown"),
        (geojson([8.6, 50.1], [8.9, 50.4], crs="EPSG:25832"), "look like degrees"),
        (geojson([1e6, 8e6], [1.1e6, 8e6], crs="EPSG:3395"), "times those on the ground"),
        (geojson([1e6, 1e3], [1.1e6, 2e3], crs="ESRI:102100"), "Web Mercator"),
        (geojson([5e5, 5e6], [5.1e5, 5e6]), "no CRS"),
    ],
)
def test_one_warning(tmp_path, text, words):
    [warning] = read_text(tmp_path, text).warnings
    assert words in warning


@pytest.mark.parametrize(
    "text",
    [
        GERMANY,
        GERMANY + "e,21.3,-157.9\n",
        "lat,lon\n0,0\n0,1\n1,1\n",
        "x,y\n0,0\n30.5,40.5\n60.5,80.5\n",
        "u,v,oneway,bridge,length\n1,2,False,True,5\n2,3,False,False,4\n",
        "source,target,cost,reverse_cost\n1,2,5,5\n2,3,4,4\n",
        "u,v,length\na,b,1\nb,a,1\nb,c,2\nc,b,2\n",
        "from,to,length\nb,a,1\nc,a,1\nd,a,1\ne,b,1\nf,b,1\n",
        "from,to,km\n1-12,11-2,5\n11-2,-1,4\n-1,1,2\n",
        "client,site,cost\n1,2,5\n2,3,4\n3,1,2\n",
        ",a,b,c\na,0,0,5\nb,0,0,5\nc,5,5,0\n",
        geojson([5e5, 5e6], [5.1e5, 5e6], crs="EPSG:32632"),
        geojson([0, 0], [3, 4], crs='LOCAL_CS["planar"]'),
    ],
)
def test_no_warning(tmp_path, text):
    assert read_text(tmp_path, text).warnings == ()


def test_sites_in_another_order_of_axes(tmp_path):
    sites = write(tmp_path, "sites.csv", "name,lat,lon\nA,8.7,50.2\nB,9.1,50.5\n")
    [warning] = read_text(tmp_path, GERMANY, sites=sites).warnings
    assert "every site is far from every client" in warning


def test_every_geographic_system_is_measured_on_the_globe(tmp_path):
    from pyproj.database import get_codes

    for code in sorted(get_codes("EPSG", "GEOGRAPHIC_2D_CRS"))[::9]:
        instance = read_text(tmp_path, geojson([10, 0], [11, 0], crs=f"EPSG:{code}"))
        assert round(all_distances(instance)[0][1]) in (111, 100), code  # Some are in grads.
    paris = read_text(tmp_path, geojson([0, 0], [0, 100], crs="EPSG:4807"))
    assert round(all_distances(paris)[0][1]) == 10_008
    with pytest.raises(InputError, match="no east and north axes"):
        read_text(tmp_path, geojson([4e6, 6e5, 5e6], crs="EPSG:4978"))


@pytest.mark.parametrize(
    ("filler", "others", "warned"),
    [
        (9999, (12, 30), True),
        (9999, (1200, 7000), True),
        (1e6, (12, 30), True),
        (2147483647, (12, 30), True),
        (99, (12, 30), True),
        (999, (950, 990), False),
        (1000, (400, 700), False),
    ],
)
def test_a_filler_is_reported_only_where_it_sets_the_radius(filler, others, warned):
    instance = Instance.from_matrix([[others[0], filler], [filler, others[1]]])
    one, two = pcmodel.sweep(instance, [1, 2], workers=1)
    assert (len(one.warnings), two.warnings) == (warned, ())


def test_a_filler_on_a_road():
    roads = Instance.from_graph([("a", "b", 2), ("b", "c", 99999), ("c", "d", 3)])
    assert "--unreachable 99999" in pcmodel.solve(roads, 1, workers=1).warnings[0]
    assert pcmodel.solve(roads, 2, workers=1).warnings == ()


def sheet_with(folder, rows, merge=(), hide=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merge:
        book.active.merge_cells(cells)
    for row in hide:
        book.active.row_dimensions[row].hidden = True
    book.save(folder / "book.xlsx")
    return pcmodel.read(folder / "book.xlsx")


def test_merged_cells_are_read_as_the_sheet_shows_them(tmp_path):
    wide = [["Minutes"], ["town", "A", "B"], ["x", 10], ["y", 3, 4]]
    assert all_distances(sheet_with(tmp_path, wide, ["A1:C1", "B3:C3"])) == [[10, 10], [3, 4]]
    long = [["client", "site", "km"], ["x", "A", 1], [None, "B", 2], ["y", "A", 3], [None, "B", 4]]
    assert all_distances(sheet_with(tmp_path, long, ["A2:A3", "A4:A5"])) == [[1, 2], [3, 4]]
    tall = [["id", "x", "y"], ["a", 0, 0], [], ["b", 3, 4]]
    assert sheet_with(tmp_path, tall, ["A2:A3", "B2:B3", "C2:C3"]).client_ids == ("a", "b")


def test_hidden_rows_count_only_in_the_table(tmp_path):
    rows = [["id", "x", "y"], ["a", 0, 0], ["b", 3, 4], ["c", 6, 8]]
    [warning] = sheet_with(tmp_path, rows, hide=[2, 4]).warnings
    assert "rows 2, 4 are hidden" in warning
    assert sheet_with(tmp_path, rows, hide=[9]).warnings == ()


def zipped(member):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(member, "")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"ARROW1\0\0", "Feather"),
        (b"%PDF-1.7\n", "PDF"),
        (b"BZh91AY&SY", "bzip2"),
        (zipped("content.xml"), "OpenDocument"),
        (zipped("towns.csv"), "ZIP archive"),
        ('<?xml version="1.0"?>\n<osm version="0.6">', "OpenStreetMap"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 5\n", "Matrix Market"),
        ('{"geometryType": "esriGeometryPoint", "features": []}', "Esri JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_formats_that_are_not_read_are_named(tmp_path, content, name):
    with pytest.raises(InputError, match=f"this is .*{name}.*does not read"):
        read_text(tmp_path, content)


def test_two_columns_of_costs_in_json_are_no_points(tmp_path):
    with pytest.raises(InputError, match="'durations' holds costs"):
        read_text(tmp_path, '{"durations": [[1, 2], [3, 4], [5, 6]]}')
