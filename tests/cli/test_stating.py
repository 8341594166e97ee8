"""What the commands say under costs, budgets, standards and rules."""

import json
import shlex
import subprocess
import sys
from dataclasses import replace

import pytest

import pcmodel
from pcmodel import Status, count, site, total, within
from pcmodel.report.summary import facts, standing
from pcmodel.search.options import Progress
from pcmodel_cli.commands.cover import _verdict
from pcmodel_cli.main import main
from pcmodel_cli.progress import describe

STREET = """id,x,y,price,staff,today
A,0,0,0.1,1,N
B,10,0,5,2,Y
C,20,0,0.2,3,N
D,50,0,3,4,Y
"""
ISLAND = """town,North,South
Ash,1,9
Elm,9,2
Isle,,
"""
PRICED = "street.csv --site-cost-column price"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives the exit status, standard output and standard error of a command line."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "street.csv").write_text(STREET)
    (tmp_path / "island.csv").write_text(ISLAND)

    def finished(line):
        return main([*shlex.split(line), "--workers", "1"]), *capsys.readouterr()

    return finished


@pytest.fixture
def street(run):
    return pcmodel.read("street.csv", site_cost_column="price")


def test_a_budget_is_exact_and_needs_no_p(run):
    answer = json.loads(run(f"solve {PRICED} --budget 0.3 --json")[1])
    assert (answer["centers"], answer["radius"], answer["site_cost"]) == (["A", "C"], 30, 0.3)
    assert (answer["constraints"], answer["site_cost_bound"]) == ({"budget": 0.3}, None)


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("solve --radius 9", 3, "Radius 9 with the sites that the budget pays for: infeasible"),
        ("solve --radius 9", 3, "(with every client within 9): --budget 5.3."),
        ("solve --radius 9 -p 1", 3, "Radius 9 with 1 site: infeasible"),
        ("reach --radius 10", 0, "4 served (100% of the clients) within 10"),
        ("verify --radius 10", 0, "radius 10 is optimal for sites within the budget"),
        ("verify --centers B", 1, "Beaten: sites within the budget achieve 10"),
        ("sweep -p 1..2", 0, "site cost"),
    ],
)
def test_under_a_budget_p_is_spoken_of_only_if_it_binds(run, line, status, said):
    finished = run(f"{line} {PRICED} --budget 5.3")
    assert finished[0] == status
    assert said in finished[1]


def test_a_budget_that_pays_for_no_site(run):
    status, printed, _ = run(f"solve {PRICED} --budget 0")
    assert status == 3
    assert "cannot be met (with every client in reach): --budget 0." in printed


def test_the_verdict_on_a_budget_names_no_p(run):
    run(f"solve {PRICED} --budget 0.3 --certificate proof")
    status, printed, _ = run("verify street.csv proof")
    assert status == 0
    assert "no choice of sites within the budget beats it" in printed
    assert "p = " not in printed


def test_with_costs_optimal_speaks_of_the_cost(run, street):
    assert run(f"cover {PRICED} --radius 10")[1].startswith(
        "Site cost 3.3 to reach every client within 10: optimal"
    )
    result = pcmodel.cover(street, 10, workers=1)
    assert (result.p, result.site_cost_bound, result.sites_needed, result.gap) == (3, 3.3, None, 0)
    assert standing(result) == "site cost proved optimal"


def test_an_unproved_cost_comes_with_its_bound(street):
    proved = pcmodel.cover(street, 10, workers=1)
    result = replace(proved, status=Status.FEASIBLE, site_cost_bound=1.65, proved_by=None)
    assert result.gap == pytest.approx(0.5)
    assert facts(result, street)["Site cost, at least"] == "1.65"
    ending = "not proved (out of time); no plan costs less than 1.65, a gap of 50.00%"
    assert _verdict(street, result, 10, 0.5)[0].endswith(ending)
    assert "proved within 100% of the optimum" in _verdict(street, result, 10, 1)[0]


def test_a_checkpoint_is_refused_once_a_cost_changes(run, tmp_path):
    line = f"cover {PRICED} --radius 10 --checkpoint state --json"
    assert [json.loads(run(line)[1])["site_cost_bound"] for _ in range(2)] == [3.3, 3.3]
    (tmp_path / "street.csv").write_text(STREET.replace(",5,", ",0.1,"))
    status, _, complaint = run(line)
    assert (status, "is for another instance" in complaint) == (2, True)


def test_without_a_radius_a_client_may_be_out_of_reach(run, tmp_path):
    line = "cover island.csv --require '60% within 2'"
    status, printed, _ = run(f"{line} --output plan.csv --plot plan.svg")
    assert status == 0
    assert printed.startswith("2 sites to meet the requirements: optimal")
    assert "Radius of these sites for the clients in reach: 2\n" in printed
    assert "Standard 60% within 2: met, with 66.6%\n" in printed
    assert (tmp_path / "plan.csv").read_text().splitlines()[-1].lower() == '"isle","","",true'
    answer = json.loads(run(f"{line} --json")[1])
    assert (answer["left_out"], answer["radius"]) == (["Isle"], 2)
    assert answer["constraints"] == {"require": ["60% within 2"]}


def test_the_centers_table_has_costs_and_todays_sites(run):
    printed = run(f"solve {PRICED} -p 2 --existing-column today --close-at-most 0")[1]
    assert "Site cost: 8\n" in printed
    assert [line.split() for line in printed.splitlines()[-2:]] == [
        ["B", "3", "5", "yes"],
        ["D", "1", "3", "yes"],
    ]


@pytest.mark.parametrize(
    "question", ["solve -p 3", "cover --radius 50", "reach -p 3 --radius 5", "sweep -p 2..3"]
)
def test_a_conflict_is_named_without_what_has_no_part_in_it(run, question):
    rules = "--require 'A + B = 2' --require 'sum(staff) <= 9' --apart 15"
    status, printed, _ = run(f"{question} street.csv {rules}")
    assert status == 3
    assert ": A + B = 2; --apart 15; without any one, the rest can" in printed


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve absent.csv --require 'A + <= 1'", 'at character 5 ("<= 1")'),
        ("solve absent.csv --budget -1", "the budget must be a number of at least 0"),
        ("cover absent.csv", "cover needs --radius, or a standard"),
        ("cover street.csv --require 'A <= B'", "cover needs --radius, or a standard"),
        ("solve street.csv --budget 3", "--budget needs the sites' costs"),
        ("solve street.csv -p 1 --require 'sum(staf) <= 1'", "did you mean 'staff'?"),
        ("solve street.csv -p 1 --require \"'\x1b[2J' <= 1\"", "there is no site"),
    ],
)
def test_a_mistake_is_one_plain_line(run, line, said):
    status, _, complaint = run(line)
    assert status == 2
    assert said in complaint.splitlines()[-1]
    assert "\x1b" not in complaint


@pytest.mark.slow
def test_compare_runs_every_kind_of_back_end_by_default(run):
    status, printed, _ = run(f"compare {PRICED} --budget 4 --apart 15 --require '50% within 5'")
    assert status == 0
    assert printed.startswith("street: solve gives radius 10 (optimal).")
    assert "Agreed: sat-seq, sat-par, sat-tree, cpsat, mip." in printed


def test_progress_without_a_p():
    progress = Progress(4, 3.0, 6.0, 1.0, ("starting",), measure="site cost")
    assert describe(progress, False)[0] == "lower bound 3   site cost 6   gap 50.00%   1.0 s"


def test_expressions_are_public(street):
    rules = [site("A") <= site("B"), total("staff") <= 7, count() >= 2, within(10)]
    assert pcmodel.cover(street, require=rules, workers=1).centers == ("B", "D")


def test_the_language_loads_only_when_it_is_used():
    code = "import sys, pcmodel_cli.main; pcmodel_cli.main.build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pcmodel" in loaded
    assert "pcmodel.problem.language" not in loaded
