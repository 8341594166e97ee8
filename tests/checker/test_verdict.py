"""All that a certificate stores is shown in the verdict, or known not to change the question."""

import json
import math
import zipfile
from dataclasses import fields, replace

import numpy as np
import pytest

from certificates import rewrite
from pcmodel import Instance, read, solve, verify
from pcmodel.certify.checker.container import Certificate
from pcmodel.certify.writer import write_certificate
from pcmodel.problem.constraints import Constraints
from pcmodel.readers import STORED_OPTIONS
from pcmodel.readers.options import FILE_ROLES, GUESSED_OPTIONS

SITES = [f"s{at}" for at in range(12)]
POINTS = Instance.from_points(
    [(at, 0) for at in range(12)], client_ids=SITES, weights=[2] * 12, groups=["a", "b"] * 6
)
POINTS = replace(POINTS, site_costs=np.arange(12) / 10, existing_sites=(0, 1, 2))

# The tests below are for these.
THE_QUESTION = {"p", "read_options", "constraints", "reach", "cover", "reading"}
NOT_THE_QUESTION = {
    *("format", "version"),
    # These only give a clear message for the wrong input.
    *("convention", "digest"),
    # These are the answer and its proof. For reach the radius is asked, and is tested with it.
    *("centers", "center_ids", "trips", "radius", "lower_bound", "proof", "unproved"),
}

# For each constraint: those that it needs beside it, and values that each ask another question.
CONSTRAINTS = {
    "outliers": ({}, [None, 1, 2]),
    "share": ({}, [None, 1, 0.5, 0.5000000000000001, "1/3", 0.333333333333333]),
    "redundancy": ({}, [None, 2, 3]),
    "exempt_centers": ({"redundancy": 2}, [False, True]),
    "at_most": ({}, [None, {"a": 0}, {"a": 1}, {"b": 1}, {"a": 1, "b": 1}]),
    "at_least": ({}, [None, {"a": 1}, {"a": 2}, {"b": 1}, {"a": 1, "b": 1}]),
    "capacity": (
        {},
        [
            *(None, 0, 3, 2.9999999999999996, "inf"),
            *([0] + [3] * 11, [3, 0] + [3] * 10, [3] * 11 + [0], [3] * 11 + ["inf"]),
            dict.fromkeys(SITES, 4),
            dict.fromkeys(SITES, 4) | {"s2": 5},
        ],
    ),
    "split": ({"capacity": 3}, [False, True]),
    "budget": ({}, [None, 0, 0.3, 0.30000000000000004, 100]),
    "close_at_most": ({}, [None, 0, 1, 3]),
    "apart": ({}, [None, 0, 0.5, 2, 2.0000000000000004]),
    "require": (
        {},
        [
            *(None, "all within 2", "100% within 2", "all within 2.0000000000000004"),
            *("1/3 within 2", "33.3333333333333333% within 2", "s0 + s1 <= 1", "s0 + s1 < 1"),
            ["all within 2", "s0 + s1 <= 1"],
            *([f"s{at} <= 1" for at in range(count)] for count in (11, 12)),
        ],
    ),
}
VALUES = {bool: [True], str: ["one", "two"], float: [0.0, 1.0, 1 + 2**-52], int: [1, 2]}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "c"


def verdict_on(path, instance=POINTS, p=1):
    write_certificate(path, instance, p, (), None, 0, None)
    return verify(instance, path)


def assert_told_apart(verdicts):
    assert all(verdicts)
    assert len({verdict.statement for verdict in verdicts}) == len(verdicts)
    values = {json.dumps(it.to_dict() | {"statement": None}, allow_nan=False) for it in verdicts}
    assert len(values) == len(verdicts)


def test_every_stored_field_is_accounted_for(path):
    verdict_on(path, POINTS.under(Constraints.of(capacity=3)))
    with zipfile.ZipFile(path) as archive:
        written = json.loads(archive.read("header.json"))
    assert {*written, *(it.name for it in fields(Certificate))} == THE_QUESTION | NOT_THE_QUESTION


def test_p(path):
    assert_told_apart([verdict_on(path, p=p) for p in (0, 1, 2)])


def test_reach_and_its_radius(path):
    verdicts = [verdict_on(path)]
    for radius in (1, 1.00000001, float("inf")):
        write_certificate(path, POINTS.leaving_out(), 1, (), radius, 0, None, reach=(None, 0))
        verdicts.append(verify(POINTS, path))
    assert_told_apart(verdicts)
    assert [verdict.question for verdict in verdicts] == ["radius", "reach", "reach", "reach"]


def test_cover_its_radius_and_its_costs(path):
    instance = POINTS.under(Constraints.of(require="50% within 2"))
    asked = [(instance, radius, radius is not None) for radius in (1, 1.00000001, math.inf, None)]
    asked += [(replace(instance, site_costs=it), 1, True) for it in (None, 2 * POINTS.site_costs)]
    verdicts = []
    for instance, radius, binds in asked:
        write_certificate(
            path, instance.spending(), 12, (), radius, 0, None, cover=(None, 0, binds)
        )
        verdicts.append(verify(instance, path))
    assert_told_apart(verdicts)
    assert {verdict.question for verdict in verdicts} == {"cover"}


def test_the_data_that_a_constraint_rests_on(path):
    others = {"site_costs": np.ones(12)}, {"existing_sites": (0, 1, 3)}, {}
    stated = Constraints.of(budget=3, close_at_most=1)
    assert_told_apart([verdict_on(path, replace(POINTS, **it).under(stated)) for it in others])


@pytest.mark.parametrize("name", [it.name for it in fields(Constraints)])
def test_each_constraint(path, name):
    others, values = CONSTRAINTS[name]
    asked = [POINTS.under(Constraints.of(**others, **{name: value})) for value in values]
    assert_told_apart([verdict_on(path, instance) for instance in asked])


@pytest.mark.parametrize("name", sorted(STORED_OPTIONS.keys() - {"open", "closed"}))
def test_each_stored_option(path, monkeypatch, name):
    """No file takes every option, so this reader only records them, as every real one does."""
    monkeypatch.setattr(
        "pcmodel.certify.checker.verification.read",
        lambda _, **kept: replace(POINTS, read_options=kept),
    )
    verdicts = [verdict_on(path)]
    for value in (VALUES | {list: [["one"], ["one", "two"]]})[STORED_OPTIONS[name]]:
        rewrite(path, read_options={name: value})
        verdicts.append(verify("any file", path))
        assert verdicts[-1].read_options == {name: value}
    assert_told_apart(verdicts)


@pytest.mark.parametrize("role", FILE_ROLES)
def test_each_option_of_a_reading(path, role):
    readings = [{}, *({role: {name: it}} for name in GUESSED_OPTIONS for it in ("one", "two"))]
    assert_told_apart([verdict_on(path, replace(POINTS, reading=it)) for it in readings])


@pytest.mark.parametrize("name", ["open_sites", "closed_sites"])
def test_open_and_closed_sites(path, name):
    lists = [(), (0,), (1,), tuple(range(11))]
    verdicts = [verdict_on(path, replace(POINTS, **{name: sites})) for sites in lists]
    assert_told_apart(verdicts)
    assert "s9 and 1 more (--json lists all)" in verdicts[-1].statement
    assert verdicts[-1].to_dict()[name] == tuple(SITES[:11])


def test_a_long_list_of_capacities_gives_its_range_and_the_json_has_all(path):
    verdict = verdict_on(path, POINTS.under(Constraints.of(capacity=[3] * 10 + [0, "inf"])))
    assert "from 0 to infinity: 3 at s0" in verdict.statement
    assert "and 2 more (--json lists all)" in verdict.statement
    assert verdict.site_capacities == dict.fromkeys(SITES, 3) | {"s10": 0, "s11": None}


def test_capacities_that_a_certificate_brings_do_not_pass_for_the_files(fixtures, path):
    depots = fixtures / "forged" / "depots.csv"
    brought = verify(depots, fixtures / "forged" / "depots_hidden.cert")
    assert "set by the certificate and not by the input" in brought.statement
    assert "10 at west, 0 at mid, 10 at east" in brought.statement
    solve(read(depots, capacity_column="capacity"), 1, workers=1, certificate=path)
    own = verify(depots, path)
    assert (own.radius, own.site_capacities) == (1000, {"west": 10, "mid": 10, "east": 10})
    assert "from the input: 10 at every site" in own.statement
