import doctest
import itertools
import operator
import random
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from pcmodel.errors import InputError
from pcmodel.problem.instance import Instance
from pcmodel.problem.language import (
    bind,
    canonical,
    count,
    expressions,
    in_words,
    is_standard,
    site,
    total,
    whole_limit,
    within,
)
from pcmodel.problem.limits import LimitTable


class Column:
    def __init__(self, *cells):
        self.cells = [str(cell) for cell in cells]

    def texts(self):
        return self.cells

    def numbers(self):
        try:
            return np.array([float(cell) for cell in self.cells])
        except ValueError:
            raise InputError("a cell is no number") from None


CAR, BUS = np.random.default_rng(1).integers(1, 30, (2, 6, 5)).astype(float)
WEIGHTS = ["0.1", "0.2", "0", "0.7", "2.5", "0.5"]
AREAS = ["urban", "urban", "urban", "urban", "rural", "semi-rural"]
STAFF = ["0.1", "0.2", "0.3", "-4", "0"]
PLAIN = Instance.from_matrix(CAR)
TOWN = replace(
    PLAIN,
    site_ids=["A", "B", "Zürich", "7", "clinic_6"],
    weights=np.array(WEIGHTS, float),
    scenarios={"bus": Instance.from_matrix(BUS).distances},
    client_columns={"area": Column(*AREAS), "zone": Column(1, "1.0", -2, 3, 3, 1)},
    site_columns={
        "staff": Column(*STAFF),
        "region": Column("north", "north", "south", "", "south"),
        "kind": Column("hub", "Hub", "x", "x", "x"),
        "thirds": Column(1 / 3, 1, 2, 3, 4),
    },
)
CHOICES = list(itertools.product((0, 1), repeat=5))


def admitted(limit):
    table = LimitTable([limit], 5)
    return [table.admits(np.flatnonzero(choice)) for choice in CHOICES]


def refusal(text, instance=TOWN):
    with pytest.raises(InputError) as caught:
        bind(text, instance)
    message = str(caught.value)
    assert message.startswith('the requirement "') and message.isprintable()
    return message


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("A + 'B' <= 1", lambda a, b, z, s, c: a + b <= 1),
        ('clinic_6 ≤ "7"', lambda a, b, z, s, c: c <= s),
        ("2 A - B*3 + 1 ≥ Zu\u0308rich / 2", lambda a, b, z, s, c: 2 * a - 3 * b + 1 >= z / 2),
        ("1 <= A + B + '7' + 1 < 3", lambda a, b, z, s, c: a + b + s < 2),
        ("3 >= count() > 1", lambda *x: 3 >= sum(x) > 1),
        ("-A - -B + 7.0 == 7", lambda a, b, z, s, c: a == b),
        ("2 * A + 2 * B = 1", lambda *x: False),
        ("A - A < 0", lambda *x: False),
        ("A <= 1e999", lambda *x: True),
        ("sum(staff) = 0.3", lambda a, b, z, s, c: a + 2 * b + 3 * z - 40 * s == 3),
        ("count(region=north) > count(region!=north)", lambda a, b, z, s, c: a + b > z + s + c),
        ("count(staff>=0.2 and region='north') >= 1", lambda a, b, z, s, c: b == 1),
        ("count(region='') + 1e-1 A >= 1.1", lambda a, b, z, s, c: s + a == 2),
    ],
)
def test_a_rule_admits_what_it_says(text, holds):
    limit = bind(text, TOWN)
    assert limit.name == text and not is_standard(text)
    assert admitted(limit) == [holds(*choice) for choice in CHOICES]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "at its end: expected a site"),
        ("A + B", "at its end: expected +, -, <="),
        ("A + clinic6 <= 1", "5 (\"clinic6 <= 1\"): there is no site 'clinic6'; did you mean 'cli"),
        ("a <= 1", "did you mean 'A'?"),
        ("'A\n\x1b' <= 1", "no site 'A\\n\\x1b'"),
        ("'A <= 1", "never closed"),
        ("Depot A <= 1", "needs quotes"),
        ("3 + 7 <= 1", "it has no site"),
        ("A + 7 <= 1", "write '7' for it, or 7.0 for the number"),
        ("A <= 1 - 7", "7 is also a site"),
        ("A <= 7", "7 is also a site"),
        ("A + 2 * 7 <= 1", "so write '7'"),
        ("A-B <= 0", "write 'A-B' for a site"),
        ("2A <= 1", "write '2A' for a site"),
        ("1/2 A <= 1", "expected * after a fraction"),
        ("A \u2212B <= 1", "needs quotes"),
        ("\u2018A\u2019 <= 1", "straight quotes"),
        ("A <= 1,5", "character 7"),
        ("all + A <= 1", "for a site write 'all'"),
        ("count >= 1", "for a site write 'count'"),
        ("total(staff) <= 1", "the only functions"),
        ("A * B <= 1", "linear"),
        ("A != B", "not linear"),
        ("A / 0 <= 1", "zero"),
        ("A <= 1 and B <= 1", "one rule at a time"),
        ("A <= B <= Zürich", "separate rules"),
        ("1 <= A >= 0", "separate rules"),
        ("0 <= A <= 1 <= 2", "separate rules"),
        ("A <= 1e999999999", "too many digits"),
        ("sum(thirds) <= 2", "round them"),
        ("sum(staf) <= 1", "no site column 'staf'; did you mean 'staff'?"),
        ("sum(region) <= 1", 'character 5 ("region) <= 1"): a cell is no number'),
        ("count(region=North) <= 1", "did you mean 'north'?"),
        ("count(region!=west) <= 1", "no site has 'west'"),
        ("count(kind=hub) <= 1", "also 'Hub'"),
        ("count(region=north and region=south) <= 1", "no site meets"),
        ("count(staff<many) <= 1", "expected a number"),
        ("1 within 15", "80% or 0.8"),
        ("101% within 15", "at most 100%"),
        ("0% within 15", "above 0"),
        ("within 15", "expected all or a share"),
        ("all within -1", "at least 0"),
        ("all within 1e999", "too large"),
        ("all within 15 km", "no unit"),
        ("all within 15 by bus by bus", "one each"),
        ("all within 15 where area=urban where zone=1", "one each"),
        ("all within 15 where area=urban or area=rural", "expected the end"),
        ("all within 15 where area= by bus", "expected a value"),
        ("all within 15 by buss", "did you mean 'bus'?"),
        ("all within 15 where zone>3", "no client meets"),
        ("50% within 15 where zone=-2", "needs some weight"),
    ],
)
def test_errors(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("sum(staff) <= 1", "--sites"),
        ("all within 1 where area=urban", "--weights"),
        ("all within 1 by bus", "--scenario"),
    ],
)
def test_a_missing_table_names_its_option(text, option):
    assert option in refusal(text, PLAIN)


@pytest.mark.parametrize("name", ["A + B", "2 A", "B - 1"])
def test_an_id_is_never_read_in_pieces(name):
    instance = replace(TOWN, site_ids=["A", "B", name, "C", "D"])
    assert "is also one site" in refusal("2 A + B - 1 <= C", instance)
    assert bind(f"'{name}' <= C", instance).members.tolist() == [2, 3]
    assert bind("2 'A' + 'B' - 1 <= C", instance).members.tolist() == [0, 1, 3]


@pytest.mark.parametrize(("name", "typed"), [("-1", "-1"), ("12/3", "12/3"), ("12", "12 / 3")])
def test_any_number_that_is_an_id_needs_quotes_beside_sites(name, typed):
    instance = replace(TOWN, site_ids=["A", "B", name, "C", "D"])
    assert f"{name} is also a site" in refusal(f"A + {typed} <= B", instance)
    assert bind(f"A + B <= {typed}", instance).members.tolist() == [0, 1]


def test_huge_texts_get_short_errors():
    divisors = " + ".join(f"A / {10**900 + it}" for it in range(500))
    for text in ("(" * 10**5, "9" * 10**5 + "x", "'" * 100_001, " " * 10**7, f"{divisors} <= 1"):
        assert len(refusal(text)) < 400


def test_any_text_is_bound_or_refused():
    pieces = "A 7 '7' 0 .5 % + - * / ( ) <= = != ' sum count all within where by and area staff"
    rng, bound = random.Random(0), 0
    for _ in range(5000):
        text = rng.choice(["", " "]).join(rng.choices(pieces.split(), k=rng.randint(1, 5)))
        try:
            bind(rng.choice(["", "A <= ", "all within 3 ", "count("]) + text, TOWN)
            bound += 1
        except InputError:
            pass
    assert bound > 20


NAMES = [
    *("1", "2", "-1", "1/3", "1e5", "all", "sum", "count()", "within", "and", "O'Brien", "''"),
    *('say "x"', "a\\", "A + B", "<= 1", "'A'", "A", "x-y", "東京", "हिन्दी", "a\nb", "a\0b", "%"),
]
NUMBERS = [
    *((it, Fraction(it)) for it in (0, 1, 2, -1, Fraction(-1, 3), Decimal("2.50"))),
    *((it, Fraction(1, 10)) for it in (0.1, np.float64(0.1), np.float32(0.1))),
    (np.int64(3), Fraction(3)),
    (np.uint8(2), Fraction(2)),
]


def random_side(rng, ids, summed, counted, cells):
    """An expression or a number, and its exact value for each choice of sites."""
    side, constant = rng.choice(NUMBERS)
    values = np.full(len(CHOICES), constant)
    for _ in range(rng.randint(0, 3)):
        at = rng.randrange(5)
        term, row = rng.choice(
            [
                (site(ids[at]), [int(it == at) for it in range(5)]),
                (total(summed), [Fraction(it) for it in STAFF]),
                (count(where={counted: cells[at]}), [int(it == cells[at]) for it in cells]),
                (count(), [1] * 5),
            ]
        )
        number, exact = rng.choice(NUMBERS)
        scaled = [(term, 1), (-term, -1), (number * term, exact), (term * number, exact)]
        term, factor = rng.choice(scaled + ([(term / number, 1 / exact)] if exact else []))
        join = rng.choice([operator.add, operator.sub])
        side = join(side, term)
        values = join(values, np.array(CHOICES, object) @ np.array(row, object) * factor)
    return side, values


def test_expressions_keep_their_meaning_whatever_the_names():
    rng, telling = random.Random(0), 0
    for _ in range(600):
        ids, (summed, counted) = rng.sample(NAMES, 5), rng.sample(NAMES, 2)
        cells = rng.choices(NAMES, k=5)
        columns = {summed: Column(*STAFF), counted: Column(*cells)}
        instance = replace(PLAIN, site_ids=ids, site_columns=columns)
        (left, a), (right, b) = (random_side(rng, ids, summed, counted, cells) for _ in "ab")
        if not any(isinstance(it, expressions.Expression) for it in (left, right)):
            continue
        compare = rng.choice([operator.le, operator.ge, operator.eq, operator.lt, operator.gt])
        (text,) = canonical(compare(left, right))
        assert canonical(text) == (text,)
        expected = compare(a, b).tolist()
        assert admitted(bind(text, instance)) == expected, text
        telling += len(set(expected)) == 2
    assert telling > 200


@pytest.mark.parametrize("name", NAMES)
def test_a_standard_takes_any_names(name):
    columns = {name: Column(name, "z", name, "z", "z", "z")}
    instance = replace(TOWN, client_columns=columns, scenarios={name: TOWN.scenarios["bus"]})
    (text,) = canonical(within(0.1 + 0.2, where={name: name}, by=name))
    standard = bind(text, instance)
    assert standard.budget.weights.tolist() == [1, 0, 1, 0, 0, 0]
    assert (standard.within, standard.distances) == (0.1 + 0.2, TOWN.scenarios["bus"])
    assert in_words(text, instance).isprintable()


@pytest.mark.parametrize("weights", [WEIGHTS, None])
@pytest.mark.parametrize("who", ["all", "100%", "80%", "0.3", "2/3", "12.5 %"])
@pytest.mark.parametrize(
    ("clauses", "chosen", "matrix"),
    [
        ("", range(6), CAR),
        ("where area=urban by bus", range(4), BUS),
        ("by bus where zone=1 and area != semi-rural", [0, 1], BUS),
        ("where zone < 3", [0, 1, 2, 5], CAR),
    ],
)
def test_standards_against_brute_force(weights, who, clauses, chosen, matrix):
    instance = TOWN if weights else replace(TOWN, weights=None)
    exact = [Fraction(it) for it in weights or [1] * 6]
    for distance, choice in itertools.product((5, 9, 15), CHOICES):
        text, centers = f"{who} within {distance} {clauses}", np.flatnonzero(choice)
        near = [it for it in chosen if (matrix[it, centers] <= distance).any()]
        expected = len(near) == len(chosen)
        if who != "all":
            share = Fraction(who.strip(" %")) / (100 if "%" in who else 1)
            expected = sum(exact[it] for it in near) >= share * sum(exact[it] for it in chosen)
        assert is_standard(text) and bind(text, instance).is_met_by(centers) == expected


def test_in_words():
    assert in_words("0.8 within 15 by bus where area=urban", TOWN) == (
        "at least 80% of the weight of the clients with area 'urban' has an open site "
        "within 15 by bus"
    )
    assert in_words(*canonical(within(1234.56789012, share=5 / 6)), PLAIN) == (
        "at least 5/6 of the clients have an open site within 1234.56789012"
    )
    assert in_words("all within 2 where area!=urban and zone>=3", TOWN) == (
        "every client with area other than 'urban' and zone at least 3 has an open site within 2"
    )
    assert in_words("A\t<= B", TOWN) == "A\\t<= B"


def test_whole_limit_uses_the_smallest_numbers():
    costs = [Fraction("1.5"), Fraction("4.5"), 0, np.int64(3)]
    limit = whole_limit(np.arange(4), costs, Fraction("1.6"), Fraction("7.4"), "the budget")
    assert (limit.members.tolist(), limit.coefficients.tolist()) == ([0, 1, 3], [1, 3, 2])
    assert (limit.least, limit.most) == (2, 4)


def test_canonical():
    assert canonical(None) == canonical([]) == ()
    assert canonical(iter([" A<=B\n", within(3, share=1)])) == ("A<=B", "100% within 3")
    many = canonical(sum(site(it) for it in range(3000)) <= 1)[0]
    assert len(bind(many, replace(PLAIN, site_ids=list(map(str, range(3000))))).members) == 3000


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: 1 <= count() <= 2, "would lose a part"),
        (lambda: within(1) and within(2), "would lose a part"),
        (lambda: (site("A") or site("B")) >= 1, "neither true nor false"),
        (lambda: site("A") != 1, "not linear"),
        (lambda: site("A") * site("B"), "linear"),
        (lambda: site("A") / 0, "zero"),
        (lambda: site("A") == "B", "finite number"),
        (lambda: site("A") <= True, "finite number"),
        (lambda: site("A") <= float("nan"), "finite number"),
        (lambda: site("A") <= Decimal("1e999999999"), "finite number"),
        (lambda: site("A") <= 10**5000, "too many digits"),
        (lambda: site("A"), "needs a comparison"),
        (lambda: [sum([]) <= 1], "not True"),
        (lambda: False, "not False"),
        (lambda: {"A <= 1": False}, "require takes"),
        (lambda: "A <=", "at its end"),
        (lambda: within(-1), "at least 0"),
        (lambda: within(1, share=80), "at most 1"),
        (lambda: within(1, where="area=urban"), "mapping"),
        (lambda: count(where={"region": ["north", "south"]}), "one value"),
    ],
)
def test_python_mistakes(attempt, words):
    with pytest.raises(InputError, match=words):
        canonical(attempt())


def test_the_examples_in_the_docstrings():
    results = doctest.testmod(expressions)
    assert results.attempted and not results.failed


def test_syntax_is_checked_without_numpy():
    code = (
        "import sys; from pcmodel.problem.language import *;"
        "canonical([within(1, share=0.5), site(1) <= 1]); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0
