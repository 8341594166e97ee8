import csv
from collections import Counter

import pytest

from pcmodel.errors import InputError
from pcmodel_compare import catalogue


def test_suites_have_their_sizes_and_labels_are_unique():
    entries = catalogue.select("all")
    assert len({entry.label for entry in entries}) == len(entries)
    assert Counter(entry.family for entry in entries) == {
        "pmed": 40,
        "u1060": 15,
        "u1817": 15,
        "small": 28,
        "pcb3038": 14,
        "formats": 8,
        "large": 5,
        "frontier": 15,
        "neighbor": 40,
        "constraints": 8,
        "reach": 24,
        "s1": 160,
        "sjc": 6,
        "kiv": 20,
        "scp": 50,
        "budget": 3,
    }


def test_a_pattern_selects_by_label():
    assert [entry.radius for entry in catalogue.select("paper", "U1817-p1[34]0")] == [
        "104.73",
        "101.60",
    ]
    with pytest.raises(InputError, match="labels look like u1817-p150"):
        catalogue.select("paper", "u1817")


def test_a_published_radius_stands_for_all_that_round_to_it():
    (entry,) = catalogue.select("paper", "u1817-p140")
    assert entry.radius_range == pytest.approx((101.595, 101.605))


def test_radii_and_options_are_the_published_ones(public_data):
    with open(public_data / "optima.csv", newline="") as stream:
        published = [tuple(row.values())[:6] for row in csv.DictReader(stream)]
    assert published == [
        (
            entry.file,
            str(entry.p),
            " ".join(f"--{name} {value}" for name, value in entry.read_options.items()),
            entry.radius,
            entry.suite,
            entry.standing,
        )
        for entry in catalogue.select("all")
        if entry.suite not in ("frontier", "s1", "sjc", "kiv") and not entry.options
    ]
    with open(public_data / "frontier.csv", newline="") as stream:
        cutoff = [(row["file"], int(row["p"])) for row in csv.DictReader(stream)]
    assert cutoff == [(entry.file, entry.p) for entry in catalogue.select("frontier")]


def test_side_constraints_are_the_published_ones(public_data):
    with open(public_data / "constrained.csv", newline="") as stream:
        published = {tuple(row.values())[:4] for row in csv.DictReader(stream)}
    entries = [*catalogue.select("neighbor"), *catalogue.select("constraints")]
    assert {(it.file, str(it.p), it.options, it.radius) for it in entries} <= published
    assert (entries[0].label, entries[0].keywords) == (
        "pmed1-p5-r2e",
        {"redundancy": 2, "exempt_centers": True},
    )
    assert catalogue.select("constraints", "*-s95")[0].keywords == {"share": 0.95}


def test_least_costs_and_budgets_are_the_listed_ones(public_data):
    with open(public_data / "scp.csv", newline="") as stream:
        costs = {f"scp/{row['file']}": row["least_cost"] for row in csv.DictReader(stream)}
    assert {entry.file: entry.radius for entry in catalogue.select("scp")} == costs
    with open(public_data / "planning/answers.csv", newline="") as stream:
        answers = {row["command"]: row["value"] for row in csv.DictReader(stream)}
    for entry in catalogue.select("budget"):
        p = f" -p {entry.p}" if entry.p else ""
        sites = f"--sites {entry.files[1].name} --site-cost-column {entry.site_cost_column}"
        assert answers[f"solve {entry.file}{p} {sites} {entry.options}"] == entry.radius


def test_a_label_leaves_out_the_radius_and_a_p_that_is_not_given():
    labels = [entry.label for entry in catalogue.select("budget") + catalogue.select("scp")[:1]]
    assert labels == ["pmed18-p400-b5000", "rat575-b2500", "u1060-b6000", "scp41"]


@pytest.mark.slow
def test_checksums_are_those_of_the_public_files(public_data):
    files = catalogue.files_of(catalogue.select("all"))
    assert [file.name for file in files if not file.is_at(public_data / file.name)] == []
