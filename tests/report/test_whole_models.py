"""`pcmodel.export` with every feature: another solver reads the file and must agree with ours."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest

import pcmodel
from model_files import centers_in, minimize_file, solve_file
from pcmodel import InputError, Instance
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.distances import MatrixDistances
from pcmodel.problem.language import site, within

SEEDS = [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 40))]


def question(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 30, (7, 7)) / 2
    matrix[rng.random((7, 7)) < 0.1] = np.inf
    if seed % 3:
        np.fill_diagonal(matrix, 0)
    instance = Instance.from_matrix(
        matrix,
        weights=rng.integers(0, 5, 7) / 2 + np.eye(7)[0],
        weighted=seed % 7 == 0,
        groups=list("aaabbbb"),
        open=["1"] if rng.random() < 0.3 else [],
        closed=["2"] if rng.random() < 0.3 else [],
    )
    bus = MatrixDistances(rng.integers(1, 15, (7, 7)).astype(float))
    costs = rng.integers(0, 12, 7) / 4
    instance = replace(instance, site_costs=costs, existing_sites=(0, 3, 4), scenarios={"bus": bus})
    rule = sum(rng.integers(-4, 5) / 2 * site(at) for at in range(7))
    texts = [rule <= 0.5, site(0) >= site(5), within(5, share=0.6), within(10, by="bus")]
    choices = {
        "outliers": 1,
        "share": 0.75,
        "at_most": {"a": 1},
        "budget": 5.1,
        "close_at_most": 2,
        "apart": 2 if seed % 3 else None,
    }
    keywords = {name: value for name, value in choices.items() if rng.random() < 0.3}
    keywords["require"] = [text for text in texts if rng.random() < 0.4]
    if seed % 4 == 1:
        keywords |= {"redundancy": 2, "exempt_centers": seed % 8 == 1}
    elif seed % 4 == 2:
        keywords |= {"capacity": rng.integers(2, 12, 7) / 2, "split": seed % 8 == 2}
    return instance, keywords


def optimum(path):
    if (found := minimize_file(path)) is None:
        return None
    scale = re.search(r"the objective is (\d+) times", path.read_text())
    return pytest.approx(found[0] / (int(scale[1]) if scale else 1), abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_least_radius_and_the_decisions_around_it(tmp_path, seed):
    instance, keywords = question(seed)
    p = None if "budget" in keywords and seed % 2 else 3
    radius = pcmodel.solve(instance, p, workers=1, **keywords).radius
    has_fractions = keywords.get("split") or "redundancy" in keywords
    for ending in ["lp", "mps"] + ([] if has_fractions else ["opb"]):
        written = pcmodel.export(instance, path := tmp_path / f"m.{ending}", p, **keywords)
        assert (written.objective, optimum(path)) == ("radius", radius)
    bound = instance.under(Constraints.of(**keywords))
    for ending in ["lp", "mps"] + ([] if keywords.get("split") else ["opb", "cnf"]):
        path = tmp_path / f"m.{ending}"
        solve = solve_file if ending == "cnf" else lambda it: (minimize_file(it) or [0, None])[1]
        counter = ("seq", "par", "tree")[seed % 3] if ending == "cnf" else None
        reduce = p is not None and "capacity" not in keywords and seed % 5 < 2
        options = {"counter": counter, "reduce": reduce, **keywords}
        if radius != 0:
            pcmodel.export(instance, path, p, 1000 if radius is None else radius - 0.01, **options)
            assert solve(path) is None
        if radius is not None:
            pcmodel.export(instance, path, p, radius, **options)
            assert bound.radius(list(map(int, centers_in(path, solve(path))))) <= radius


@pytest.mark.parametrize("seed", SEEDS)
def test_the_least_cost(tmp_path, seed):
    instance, keywords = question(seed)
    radius = 9
    if seed % 3 == 0 and "budget" not in keywords:
        radius, keywords["require"] = None, [*keywords["require"], "70% within 6"]
    cost = pcmodel.cover(instance, radius, workers=1, **keywords).site_cost
    for ending in ["lp", "mps"] + ([] if keywords.get("split") else ["opb"]):
        written = pcmodel.export(
            instance, path := tmp_path / f"m.{ending}", None, radius, **keywords
        )
        assert (written.objective, optimum(path)) == ("cost", cost)


@pytest.mark.parametrize("ending", ["cnf", "opb", "lp", "mps"])
@pytest.mark.parametrize("capacity", [None, 9])
@pytest.mark.parametrize(
    ("rule", "is_possible"),
    [
        (site(0) - site(0) <= 0, True),
        (site(0) - site(0) >= 1, False),
        (site(0) - site(0) <= -1, False),
        (site(0) + site(1) >= 3, False),
        (-site(0) - 2 * site(1) <= -3, True),
        (2 * site(0) - 2 * site(1) == 1, False),
    ],
)
def test_empty_and_impossible_rules(tmp_path, rule, is_possible, capacity, ending):
    path = tmp_path / f"m.{ending}"
    pcmodel.export(
        Instance.from_matrix(np.ones((3, 3))), path, 2, 1, require=rule, capacity=capacity
    )
    assert (solve_file(path) is not None) == is_possible


def test_the_legend_names_standards_and_rules_and_stays_in_its_comments(tmp_path):
    names = ["a\nEnd", "b\r x1 >= 2", "東京\u2028"]
    instance = Instance.from_matrix(1 - np.eye(3), client_ids=names, site_ids=["A", "B", "東京"])
    require = ["60% within 0.5", "A <= 東京"]
    pcmodel.export(instance, path := tmp_path / "m.lp", 2, require=require)
    lines = path.read_text("ascii").splitlines()
    assert all(line.startswith("\\ ") for line in lines[: lines.index("Minimize")])
    assert {
        '\\ standard 1 = "60% within 0.5"',
        '\\ row 4 = client "a\\nEnd" in standard 1',
        '\\ x7 = leave out "a\\nEnd" in standard 1',
        '\\ limit 1 = "A <= \\u6771\\u4eac"',
        " most1: x1 - 1 x3 <= 0",
    } <= set(lines)
    assert optimum(path) == 1


def test_a_rule_can_be_added_to_the_file(tmp_path):
    line = Instance.from_points([(0, 0), (1, 0), (3, 0), (7, 0)], closed=["0"])
    written = pcmodel.export(line, path := tmp_path / "m.lp", 1)
    assert optimum(path) == 4
    rule = f"Subject To\n mine: x{written.sites.index('2') + 1} <= 0"
    path.write_text(path.read_text().replace("Subject To", rule))
    assert optimum(path) == 6


def test_what_cannot_be_written_is_refused_before_any_output(monkeypatch):
    points, stream = Instance.from_points([(0, 0), (1, 1), (5, 2), (90, 7)]), io.BytesIO()
    with pytest.raises(InputError, match="the radius has too many digits"):
        pcmodel.export(points, stream, 1, to="opb")
    with pytest.raises(InputError, match="give -p"):
        pcmodel.export(points, stream, radius=3)
    with pytest.raises(InputError, match="a path or a binary stream"):
        pcmodel.export(points, io.StringIO(), 1)
    monkeypatch.setattr("pcmodel.model.formulation.MOST_PAIRS", 15)
    with pytest.raises(InputError, match="this one has 16; give --radius"):
        pcmodel.export(points, stream, 1)
    with pytest.raises(InputError, match="this one has 16; give a smaller --radius"):
        pcmodel.export(points, stream, 1, 100, capacity=4)
    assert not stream.getvalue()
