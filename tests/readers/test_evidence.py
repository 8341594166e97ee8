"""Tables that are no matrix, whatever their columns are called, and tables that are one."""

import numpy as np
import pytest

from pcmodel import InputError
from reading import all_distances, read_text, table_text

pytestmark = pytest.mark.filterwarnings("ignore::pcmodel.InputWarning")

TOWNS = ["Upton", "Midby", "Lowick", "Farley", "Oakham", "Thorpe", "Newby", "Stow"]
ASH = [12.5, 25.1, 21.3, 18.9, 30.2, 8.4, 15.7, 27.6]
BIRCH = [30.4, 14.2, 9.8, 22.5, 11.1, 28.3, 19.6, 6.9]
CEDAR = [22.1, 19.4, 16.2, 7.7, 24.8, 20.5, 12.3, 21.9]
COSTS = {"town": TOWNS, "Ash": ASH, "Birch": BIRCH, "Cedar": CEDAR}


@pytest.mark.parametrize(
    "text",
    [
        "Name;Rechtswert;Hochwert\nA;3532100;5581600\nB;3535400;5581900\nC;3539200;5586000\n",
        "nom;abscisse;ordonnée\nA;652100;6861600\nB;655400;6861900\n",
        "名称,北,东\n甲,31.2304,121.4737\n乙,31.2989,120.5853\n丙,30.2741,120.1551\n",
        "город;широта;долгота\nА;55,75;37,62\nБ;56,86;35,90\nВ;54,63;39,69\n",  # noqa: RUF001
        "plaats,breedte,lengte,inwoners\nA,52.37,4.89,821\nB,51.92,4.48,623\nC,52.09,5.12,361\n",
        "1,50.1,8.6,300\n2,50.4,8.9,120\n3,50.9,9.7,80\n4,50.2,9.1,55\n",
        "id,XKOORD,YKOORD\na,1,20\nb,15,3\n",
        "id,gps_e,gps_n,visits\na,1,20,4\nb,15,3,9\n",
        "id,INTPTLAT10,INTPTLON10\na,10,20\nb,15,3\n",
        "id,0,1\na,50.11,8.68\nb,50.42,8.91\nc,50.93,9.72\n",
        "Nr,Ost,Nord\n1,2600100,1200300\n2,2603100,1204300\n3,2601100,1209300\n",
        "town,households,area\nA,300,4.5\nB,120,7.1\nC,80,2.2\n",
        "Upton,DE,50.11,8.68\nMidby,DE,50.42,8.91\nLowick,DE,50.93,9.72\nStow,DE,50.55,9.01\n",
    ],
)
def test_points_and_attributes_are_no_matrix(tmp_path, text):
    with pytest.raises(InputError, match=r"--x-column and --y-column.*--format matrix"):
        read_text(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "lugar,norte,oeste\nA,40.42,-3.7\nB,37.39,-5.99\nC,43.26,-2.93\n",
        "ad,enlem,boylam\na,51.50,-0.12\nb,51.45,0.05\nc,51.6,0.10\n",
    ],
)
def test_negative_numbers_are_never_advised_to_be_a_matrix(tmp_path, text):
    with pytest.raises(InputError, match="--x-column and --y-column") as refusal:
        read_text(tmp_path, text)
    assert "--format matrix" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "fid,von,nach,Minuten\n1,101,1,12\n2,101,2,30\n3,102,1,25\n4,102,2,14\n",
        ",o,d,t\n0,1,7,12\n1,1,8,30\n2,2,8,25\n3,2,9,14\n4,3,7,11\n5,3,9,13\n",
        "Kunde,Lager,km\nA,1,12\nA,2,30\nB,1,25\nB,2,14\n",
    ],
)
def test_trips_are_no_matrix(tmp_path, text):
    with pytest.raises(InputError, match=r"--client-column.* --site-column"):
        read_text(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "Ort,Br,Lä\nBerlin,52.5,13.4\nMünchen,48.1,11.6\nKöln,50.9,7.0\n",
        "शहर,अक्षांश,देशांतर\nक,28.61,77.21\nख,19.08,72.88\nग,13.08,80.27\nघ,22.57,88.36\n",
        "code,oseast,osnrth\na,532100,181600\nb,335400,390900\nc,425200,564000\nd,247000,54000\n",
        "Name,Rechts,Hoch\na,5,8\nb,90,12\nc,44,71\nd,13,95\ne,61,60\nf,78,33\n",
        "Name,Rechts,Hoch\na,532.1,4181.6\nb,535.4,4181.9\nc,539.2,4186.0\n",
        "id,x1,x2\na,5,8\nb,90,12\nc,44,71\nd,13,95\ne,61,60\nf,78,33\n",
        "Ort,Breite,Länge,Betten,Fläche\na,41.55,91.79,29,5.0\n"
        "b,43.03,83.08,33,17.3\nc,38.59,92.19,19,13.9\n",
        "town,households\nUpton,300\nMidby,120\n",
    ],
)
def test_weaker_signs_give_a_warning_that_the_format_settles(tmp_path, text):
    [warning] = read_text(tmp_path, text).warnings
    assert "--x-column" in warning
    assert read_text(tmp_path, text, format="matrix").warnings == ()


@pytest.mark.parametrize(
    ("name", "column", "cause"),
    [
        ("ländlich", [0, 1, 1, 0, 1, 0, 0, 1], "smaller scale"),
        ("Elm", [value / 60 for value in BIRCH], "smaller scale"),
        ("Einwohner", [1200, 800, 450, 9100, 300, 2200, 760, 5100], "larger scale"),
        ("âge", [18, 22, 19, 21, 23, 20, 17, 24], "whole numbers"),
        ("Nr", range(11, 19), "counts the rows"),
        ("Median", BIRCH[::-1], "named like a figure"),
        ("target", [15.5] * 8, "the same for every client"),
        ("nächste", np.min([ASH, BIRCH, CEDAR], axis=0), "the least of each row"),
        ("moyenne", np.mean([ASH, BIRCH, CEDAR], axis=0).round(1), "the mean of each row"),
    ],
)
def test_a_column_that_is_unlike_the_sites_is_named(tmp_path, name, column, cause):
    text = table_text({**COSTS, name: column})
    [warning] = read_text(tmp_path, text).warnings
    assert f"'{name}'" in warning
    assert cause in warning
    assert read_text(tmp_path, text, closed=[name]).warnings == ()


@pytest.mark.parametrize(
    "columns",
    [
        {"Unnamed: 0.1": range(8), "Unnamed: 0": range(3, 19, 2), **COSTS},
        {"Nr": range(1, 9), **COSTS},
        {"": range(1, 9), "X": range(1, 9), **COSTS},
        {**COSTS, "region_code": [1, 1, 2, 2, 3, 3, 4, 4]},
        {**COSTS, "index": np.arange(8.0)},
        {**COSTS, "updated": ["5 May 2024"] * 8, "postcode": [f"BN{at} 2AB" for at in range(8)]},
        {**COSTS, "address": [f"{at} {town} Road" for at, town in enumerate(TOWNS)]},
        {**COSTS, "cell": [f"89a9{at}12{'abcdefab'[at]}{at}fff" for at in range(8)]},
    ],
)
def test_row_numbers_ids_and_remarks_are_no_sites(tmp_path, columns):
    instance = read_text(tmp_path, table_text(columns))
    assert (instance.client_ids, instance.site_ids) == (tuple(TOWNS), ("Ash", "Birch", "Cedar"))
    assert instance.warnings == ()


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        ("Ort,1,2,3\nUpton,12,30,7\nMidby,25,14,9\n", ("1", "2", "3")),
        ("Ort,1,2\nUpton,12,30\nMidby,25,14\n", ("1", "2")),
        (
            "town,Ash,Elm,Oak\na,10,10,25\nb,10,20,15\nc,20,10,30\nd,20,20,5\n",
            ("Ash", "Elm", "Oak"),
        ),
        ("town,Longton,Latton\na,10,12\nb,14,20\nc,20,10\n", ("Longton", "Latton")),
        ("school,Ash,Birch\nUpton,12,30\nMidby,25,14\nLowick,21,9\n", ("Ash", "Birch")),
        ("Ort,101,205\nUpton,12,30\nMidby,25,14\n", ("101", "205")),
        ("Kunde,7,3\n1,12,30\n2,25,14\n", ("7", "3")),
        ("PLZ,Ash,Birch\n10115,12,30\n20095,25,14\n", ("Ash", "Birch")),
        ("Zelle,Ash,Birch\n1,12,30\n2,25,14\n3,21,9\n", ("Ash", "Birch")),
        (",zone,Ash,Birch\n0,101,12,30\n1,205,25,14\n", ("Ash", "Birch")),
        ("town,Near,Far\nUpton,12,95\nMidby,25,110\nLowick,21,102\n", ("Near", "Far")),
        ("town,Hospital X,Hospital Y\nUpton,12,30\nMidby,25,14\n", ("Hospital X", "Hospital Y")),
        ("store,Depot A,Depot B,Depot C\ns1,12,30,7\n", ("Depot A", "Depot B", "Depot C")),
        ("12,30,7,9\n25,14,9,3\n21,9,4,30\n5,6,17,8\n", ("1", "2", "3", "4")),
    ],
)
def test_ordinary_matrices(tmp_path, text, sites):
    instance = read_text(tmp_path, text)
    assert (tuple(instance.site_ids), instance.warnings) == (sites, ())


def test_made_up_travel_times_are_never_refused_and_give_no_warning(tmp_path):
    rng = np.random.default_rng(0)
    for _ in range(150):
        clients, sites = rng.random((rng.integers(8, 40), 2)), rng.random((rng.integers(2, 8), 2))
        lines = np.linalg.norm(clients[:, None] - sites, axis=2)
        costs = ((3 + 60 * lines * rng.uniform(1, 1.3, lines.shape)) * rng.choice([1, 60])).round(1)
        columns = {"town": [f"t{at}" for at in range(len(costs))]}
        instance = read_text(
            tmp_path, table_text(columns | dict(zip(TOWNS, costs.T, strict=False)))
        )
        assert (all_distances(instance), instance.warnings) == (costs.tolist(), ())


@pytest.mark.parametrize("cell", ["1 Std. 5 Min.", "PT1H5M", "1時間5分", "<5", "1h05"])
def test_costs_with_several_units_are_reported(tmp_path, cell):
    with pytest.raises(InputError, match="line 2, under 'B'"):
        read_text(tmp_path, f"town,A,B,C\nAsh,1,{cell},3\nElm,2,{cell},5\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("town,A,B,C\nAsh,1,about 10 min,3\nElm,2,about 25 min,1\n", "'B' holds text"),
        ("Ort,Ash,Birch\nA,12,30\nB,25,14\nC,21,9\nSumme,58,53\n", "line 5: the row is the sum"),
        ("town,Ash,Birch\ncapacité,500,800\nA,12,30\nB,25,14\nC,21,9\n", "line 2: the row is over"),
        (
            "id,de,vers,longueur\n1,7,8,5.5\n2,8,9,4.1\n3,9,6,1.2\n4,6,7,9.3\n5,7,9,3.3\n",
            "pairs of ids",
        ),
        ("row,Kunde,Lager,Zeit\n1,1,7,12\n2,1,8,30\n3,2,7,14\n4,3,8,25\n5,3,7,9\n", "pairs of ids"),
        ("Standort,Upton,Midby,Lowick,Stow\nAsh,12,25,21,18\nElm,30,14,9,22\n", "transpose"),
        (",Upton,Midby\nDepot 1,12,25\nDepot 2,30,14\n", "transpose"),
        ("hospital,Upton,Midby\nAsh,12,25\nElm,30,14\n", "headed 'hospital'"),
        ("town,lat,lon,Site 1,Site 2\na,50,8,12,30\nb,51,9,25,14\n", "'Site 1', 'Site 2' are not"),
    ],
)
def test_doubts_about_the_layout(tmp_path, text, words):
    [warning] = read_text(tmp_path, text).warnings
    assert words in warning


@pytest.mark.parametrize(
    "text",
    [
        "Place name   x   y\na   0   0\nb   3   4\n",
        "id x y service time\na 0 0 9\nb 3 4 1\n",
        "Kunden Nr.  Ready time  x  y\n1  9  0  0\n2  7  3  4\n",
    ],
)
def test_spaces_in_names_shift_no_column(tmp_path, text):
    assert all_distances(read_text(tmp_path, text))[0] == [0, 5]


def test_spaces_in_names_that_nothing_explains_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 1: the header has 5 words over rows of 4 cells"):
        read_text(tmp_path, "Site ID x y demand\n1 0 0 5\n2 3 4 6\n")
