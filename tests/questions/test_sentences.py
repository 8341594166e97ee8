"""Every sentence that an answer asserts is true by brute force, and its advice works."""

import math
import re
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import numpy as np
import pytest

import capacitated
import constrained
import pcmodel
from pcmodel import InputError, Instance
from pcmodel.problem.constraints import Constraints
from pcmodel.report.summary import facts, title
from pcmodel_cli.answers import _details, why_infeasible
from pcmodel_cli.commands import cover, reach, solve, sweep
from pcmodel_cli.main import main

pytestmark = [
    pytest.mark.usefixtures("inline_pool"),
    pytest.mark.filterwarnings("ignore::pcmodel.InputWarning"),
]

SHOWN = 1e-6
"""A figure is shown to 7 digits."""
N = r"([\d.e+-]+|inf)"


class Truth:
    """One question's answers by brute force. A method `says_...` checks the sentence in its doc."""

    def __init__(self, instance, p, keywords, within=math.inf):
        self.instance, self.p, self.keywords, self.within = instance, p, keywords, within
        self.bound = instance.under(Constraints.of(**keywords))
        self.everything = len(instance.site_ids)

    def least(self, p, without=()):
        keywords = {key: value for key, value in self.keywords.items() if key not in without}
        oracle = capacitated if "capacity" in keywords else constrained
        if p < len(self.instance.open_sites):
            return math.inf
        return oracle.least_radius(self.instance, p, keywords)

    def is_enough(self, p, without=()):
        least = self.least(p, without)
        return least < math.inf and least <= self.within * (1 + 1e-9)

    def allowed(self, p):
        choices = constrained.choices(self.instance, p)
        return [it for it in choices if constrained.keeps_limits(self.instance, it, self.keywords)]

    def most_served(self):
        served = (self.served(centers) for centers in self.allowed(self.p))
        return float(max(served, default=-1))

    def served(self, centers):
        return constrained.weight_within(self.instance, centers, self.within, self.keywords)

    def best_cost(self, name):
        rank, at = self.keywords.get("redundancy", 1), self.instance.client_ids.index(name)
        sites = self.instance.usable_sites
        row = self.instance.costs(np.array([at]), sites)[0]
        own = row[sites == at].tolist() if self.keywords.get("exempt_centers") else []
        return min([[*sorted(row), *[math.inf] * rank][rank - 1], *own])

    def check(self, result, lines):
        """Returns the kinds of sentence that it met. One of no known kind fails."""
        self.result, met = result, set()
        checks = [getattr(self, name) for name in dir(self) if name.startswith("says_")]
        for line in lines:
            found = [(it, match) for it in checks if (match := re.search(it.__doc__, line))]
            assert found, f"nothing checks {line!r}"
            for holds, match in found:
                assert holds(*match.groups()), (line, self.p, self.keywords)
                met.add(holds.__name__)
        return met

    def says_least_radius(self, radius, count):
        r"""^Radius (\S+) with (\d+) sites?: optimal"""
        return near(radius, self.least(self.p)) and int(count) == len(self.result.centers) <= self.p

    def says_some_radius(self, radius):
        r"""^Radius (\S+) with \d+ sites?: feasible,"""
        return float(radius) >= self.least(self.p) * (1 - SHOWN)

    def says_within_gap(self, percent):
        r"""^Radius .* proved within (\S+)% of the optimum"""
        return self.result.radius <= self.least(self.p) * (1 + float(percent) / 100 + SHOWN)

    def says_lower_bound(self, bound):
        r"""^Lower bound: ([^\s,]+)"""
        return float(bound) <= self.least(self.p) * (1 + SHOWN)

    def says_unknown(self):
        r"""^unknown: no|: unknown \("""
        return not self.result.centers

    def says_radius_is_enough(self, achieved):
        r"""feasible; these centers achieve (\S+)"""
        return self.least(self.p) * (1 - SHOWN) <= float(achieved) <= self.within * (1 + SHOWN)

    def says_radius_is_too_small(self):
        r"""^Radius .*: infeasible, proved"""
        return not self.is_enough(self.p)

    def says_sites_are_too_few(self, count, rest):
        r"""(\d+) sites? cannot reach (.*)"""
        unsaid = () if "under the" in rest else ("capacity", "split", "at_least", "at_most")
        return not self.is_enough(int(count), unsaid)

    def says_sites_needed(self, count):
        r"""(?:takes at least|; at least|Sites needed, at least:) (\d+)"""
        return not self.is_enough(int(count) - 1)

    def says_unreachable(self, count, names):
        r"""reaches (\d+) clients?.*: (.*)"""
        costs = [self.best_cost(name) for name in names.split(", ")]
        return len(costs) == int(count) and all(it > self.within or it == math.inf for it in costs)

    def says_constraints_cannot_be_met(self):
        r"""cannot be met: |The reason: |^Reason:"""
        return not self.is_enough(self.p)

    def says_limits_leave_too_little(self):
        r"""limits on groups leave too|no room for the clients in their reach"""
        return not self.is_enough(self.everything)

    def says_too_few_may_open(self, count):
        r"""centers, and only (\d+) may open"""
        return int(count) == max(map(len, self.allowed(self.p)))

    def says_limits_ask_for(self, count):
        r"""the limits ask for (\d+) sites"""
        return int(count) == min(map(len, self.allowed(self.everything)))

    def says_room(self, count, most):
        r"""(\d+) sites? can take at most ([^\s;]*\d)"""
        room = capacitated.room_of(self.instance, self.keywords)
        rooms = (sum(room[at] for at in centers) for centers in self.allowed(int(count)))
        return max(rooms) <= float(most) * (1 + SHOWN)

    def says_demand(self, at_least, demand):
        r"""the demand to serve is (at least )?([^\s,]+)"""
        weights = constrained.exact_weights(self.instance)
        subsets = capacitated._subsets(range(len(weights)))
        enough = (it for it in subsets if capacitated.may_serve_only(it, weights, self.keywords))
        least = float(min(sum(weights[at] for at in served) for served in enough))
        return float(demand) <= least * (1 + SHOWN) if at_least else near(demand, least)

    def says_demand_of_client(self, name, demand):
        r"""the client '(\w+)' has a demand of ([^\s,]+)"""
        return near(demand, float(constrained.exact_weights(self.instance)[int(name)]))

    def says_fewest(self, count):
        r"""^(\d+) sites? to reach .*: optimal"""
        return self.is_enough(int(count)) and not self.is_enough(int(count) - 1)

    def says_some_cover(self, count):
        r"""^(\d+) sites? to reach .*: feasible"""
        return self.is_enough(int(count))

    def says_radius_of_cover(self, radius):
        r"""^Radius of these sites: (\S+)"""
        least = self.least(self.result.p)
        return least * (1 - SHOWN) <= float(radius) <= self.within * (1 + SHOWN)

    def says_served(self, served, percent, status):
        r"""^(\S+) served \((\S+)% of .*: (\w+)"""
        weight = self.served(self.result.center_indices)
        share = weight / (sum(constrained.exact_weights(self.instance)) or 1)
        is_best = status != "optimal" or near(served, self.most_served())
        return near(served, float(weight)) and abs(float(percent) - 100 * share) < 0.011 and is_best

    def says_upper_bound(self, bound):
        r"""^(?:Upper bound|Served, at most): ([^\s,]+)"""
        return float(bound) >= self.most_served() * (1 - SHOWN)

    def says_more_sites_do_not_help(self, names):
        r"""set by (.*?)(?: and \d+ more)?, wh\w+ no site serves better, so more sites cannot"""
        radius = self.result.radius
        stuck = all(
            near(self.best_cost(name), radius) for name in names.split(", ") if name.isdecimal()
        )
        return stuck and near(radius, self.least(self.everything))

    def says_what_to_give(self, flags):
        r"""To plan for the rest, give (.*)\.$"""
        keywords = dict(self.keywords)
        for flag, value in re.findall(r"--(\w+) (\S+)", flags):
            keywords[flag] = Fraction(value[:-1]) / 100 if flag == "share" else int(value)
        followed = pcmodel.solve(self.instance, self.p, workers=1, **keywords)
        return followed.radius < self.result.radius

    def says_worst_client(self, name):
        r"""^Worst-off client: (\w+)"""
        return near(
            max(cost for client, cost, _ in self.trips() if client == int(name)), self.result.radius
        )

    def says_left_out(self, count, percent):
        r"""^Left out: (\d+) clients? \((\S+)%"""
        weights = constrained.exact_weights(self.instance)
        out = set(range(len(weights))) - {client for client, _, _ in self.trips()}
        share = sum(weights[at] for at in out) / (sum(weights) or 1)
        return len(out) == int(count) and abs(float(percent) - 100 * share) < 0.006

    def says_mean(self, mean):
        r"""[Mm]ean distance: (\S+)"""
        plain = replace(self.instance, weighted=False)
        _, distances, amounts = zip(*self.trips(plain, nearest=True), strict=True)
        return near(mean, np.average(distances, weights=amounts if any(amounts) else None))

    def says_what_is_proved(self, what):
        r"""^Status: (radius|number of centers|share served) proved optimal"""
        if what == "radius":
            return near(self.result.radius, self.least(self.p))
        if what == "share served":
            return near(self.result.covered, self.most_served())
        return not self.is_enough(len(self.result.centers) - 1)

    def says_title(self, percent, radius):
        r"""centers?, (\S+)% served within (\S+)"""
        weights = constrained.exact_weights(self.instance)
        served = sum(
            weights[at] for at, cost, _ in self.trips() if cost <= float(radius) * (1 + SHOWN)
        )
        return served >= (Fraction(percent) / 100 - Fraction(1, 10**9)) * sum(weights)

    def trips(self, instance=None, nearest=False):
        """The client, the cost and the amount, for those who are served."""
        instance, result = instance or self.instance, self.result
        if result.trips:
            pairs = [(int(client), int(site), amount) for client, site, amount in result.trips]
            return [(at, instance.costs(*np.array([[at], [to]]))[0, 0], it) for at, to, it in pairs]
        centers = result.center_indices
        costs = constrained.costs_of(self.instance, centers, self.keywords)
        shown = constrained.costs_of(instance, centers, {} if nearest else self.keywords)
        limit = result.radius if self.within == math.inf else self.within * (1 + 1e-9)
        weights = map(float, constrained.exact_weights(instance))
        return [
            it
            for it in zip(range(len(costs)), shown, weights, strict=True)
            if costs[it[0]] <= limit
        ]


def near(shown, value):
    return math.isclose(float(shown), value, rel_tol=SHOWN)


def questions(seed):
    both = chain(constrained.questions(seed, 8, most=6), capacitated.questions(seed, 4, most=5))
    return (it for it in both if len(it[0].open_sites) <= it[1])


def some_radius(instance, p):
    costs = instance.costs(np.arange(len(instance.client_ids)), instance.usable_sites)
    return float(np.random.default_rng(p).choice([0, *costs[np.isfinite(costs)]]))


def summary(truth, result):
    """The figures of the command's summary, and of the workbook, the notebook and a map's title."""
    lines = _details(truth.bound, result)
    lines += [f"{label}: {text}" for label, text in facts(result, truth.instance).items()]
    lines += [title(truth.instance, result)] if result.centers else []
    asserting = r"Worst|The radius|Left out:|.*ean dist|Status: [rns]\w+ (?!proved)|Status: radius"
    asserting += r"|Reason|Lower|Sites needed|Served,|.*% served within"
    return [line for line in lines if re.match(asserting, line)]


@pytest.fixture(params=["finished", "cut short"])
def cut_short(request, monkeypatch):
    """A search that ends after its first centers is one out of time, without a clock."""
    if request.param == "cut short":
        monkeypatch.setattr("pcmodel.search.run.schedule", lambda *_: None)
        monkeypatch.setattr(Truth, "says_what_to_give", _unchecked(Truth.says_what_to_give))
    return request.param == "cut short"


def _unchecked(method):
    def holds(*_):
        return True

    holds.__doc__ = method.__doc__
    return holds


@pytest.mark.slow
def test_solve(cut_short):
    met = set()
    for at, (instance, p, keywords) in enumerate(questions(1)):
        truth, gap = Truth(instance, p, keywords), 0.3 * (at % 4 == 0)
        result = pcmodel.solve(instance, p, workers=1, gap=gap, **keywords)
        met |= truth.check(result, solve._least(truth.bound, result, gap) + summary(truth, result))
    wanted = {"says_more_sites_do_not_help", "says_left_out", "says_too_few_may_open", "says_room"}
    assert met >= wanted | {"says_lower_bound" if cut_short else "says_what_to_give"}


def test_one_radius(cut_short):
    met = set()
    for instance, p, keywords in questions(2):
        truth = Truth(instance, p, keywords, some_radius(instance, p))
        result = pcmodel.decide(instance, p, truth.within, workers=1, **keywords)
        lines = solve._decided(truth.bound, result, truth.within)
        met |= truth.check(result, lines + summary(truth, result))
    assert met >= {"says_radius_is_enough", "says_radius_is_too_small"}


@pytest.mark.slow
def test_cover(cut_short):
    met = set()
    for instance, p, keywords in questions(3):
        truth = Truth(instance, len(instance.site_ids), keywords, some_radius(instance, p))
        result = pcmodel.cover(instance, truth.within, workers=1, **keywords)
        lines = cover._verdict(truth.bound, result, truth.within, 0)
        met |= truth.check(result, lines + summary(truth, result))
    assert met >= {"says_fewest", "says_some_cover" if cut_short else "says_unreachable"}


def test_reach(cut_short):
    met = set()
    for instance, p, keywords in constrained.questions(4, 8, most=6, leaving_out=False):
        truth = Truth(instance, p, keywords, some_radius(instance, p))
        result = pcmodel.reach(instance, p, truth.within, workers=1, **keywords)
        lines = reach._verdict(truth.bound, result, truth.within, 0) + summary(truth, result)
        met |= truth.check(result, lines)
    assert met >= {"says_title", "says_upper_bound" if cut_short else "says_what_is_proved"}


@pytest.mark.slow
def test_sweep(cut_short):
    for instance, _, keywords in questions(5):
        results = pcmodel.sweep(instance, [1, 2, 4], workers=1, **keywords)
        for result, row in zip(results, sweep._table(results)[1:], strict=True):
            p, status, radius, lower = row.split()[:4]
            truth = Truth(instance, int(p), keywords)
            lines = summary(truth, result)
            if status == "infeasible":
                lines.append(why_infeasible(truth.bound, result))
            elif status != "unknown":
                count = len(result.centers)
                lines += [
                    f"Radius {radius} with {count} sites: {status}, ",
                    f"Lower bound: {lower}",
                ]
            truth.check(result, lines)


@pytest.mark.slow
def test_claims(cut_short):
    verdicts = set()
    for at, (instance, p, keywords) in enumerate(questions(6)):
        truth = Truth(instance, p, keywords)
        least = truth.least(p)
        claimed = least if at % 2 and least < math.inf else some_radius(instance, p)
        check = pcmodel.check_claim(instance, p, radius=f"{claimed:.9e}", workers=1, **keywords)
        verdicts.add(check.verdict)
        if check.verdict == "undecided":
            low, high = re.search(rf"between {N} and {N}\.$", check.statement).groups()
            assert float(low) * (1 - SHOWN) <= least <= float(high) * (1 + SHOWN)
        elif claimed:  # A typed 0 stands for a range.
            right = "beaten" if least < claimed else "not attainable"
            assert check.verdict == ("confirmed" if near(claimed, least) else right)
        if match := re.search(rf"achieve less than {N}\.$", check.statement):
            assert float(match[1]) <= least * (1 + SHOWN)
        if "cannot reach" in check.statement:
            assert truth.least(p, without=keywords) == math.inf
    assert verdicts >= {"confirmed", "beaten", "not attainable"}


def test_capacities_from_a_column_are_named_when_they_leave_no_answer():
    matrix = Instance.from_matrix([[1, np.inf, 1], [1, np.inf, 1], [1, 1, np.inf]])
    instance = replace(matrix, capacities=np.array([1.0, 3, 1]))
    check = pcmodel.check_claim(instance, 2, radius=1, workers=1)
    assert "side constraints" in check.statement
    assert "under the constraints" in why_infeasible(instance, check.result)
    assert "capacity" in facts(check.result, instance)["Constraints"]


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "more_sites.csv").write_text("client,north,south\na,1,9\nb,5,9\nc,9,1\n")
    (tmp_path / "line.csv").write_text("id,x,y,kind\na,0,0,n\nb,1,0,n\nc,3,0,s\nd,9,0,s\n")

    def run(line):
        status = main([*line.split(), "--workers", "1"])
        return status, "".join(capsys.readouterr())

    return run


def test_more_sites_can_help_when_clients_may_be_left_out(command):
    one, two = (command(f"solve more_sites.csv -p {p} --outliers 1")[1] for p in (1, 2))
    assert "Radius 5 with" in one and "more sites cannot" not in one
    assert "Radius 1 with" in two and "more sites cannot" in two and "give --" not in two


def test_no_hint_advises_what_the_other_options_refuse():
    instance = Instance.from_matrix([[1, 2], [5, 9]])
    for backend, advised in (("auto", True), ("sat-tree", False)):
        (hint,) = pcmodel.solve(instance, 1, capacity=2, backend=backend, workers=1).notes
        assert ("give --outliers 1" in hint) is advised


@pytest.mark.parametrize(
    ("line", "advice", "dropped", "added"),
    [
        ("solve line.csv", "give -p", "", "-p 2"),
        (
            "solve line.csv -p 2 --outliers 1",
            "use --reduce general",
            "--reduce alber",
            "--reduce general",
        ),
        ("solve more_sites.csv -p 2", "use --reduce general", "--reduce alber", "--reduce general"),
        ("solve line.csv -p 2 --split", "needs --capacity", "", "--capacity 2"),
        ("solve line.csv -p 2 --at-most n=1", "give --group-column", "", "--group-column kind"),
        ("cover line.csv --radius 2 --radius-time-limit 99", "needs --pure\n", "", "--pure"),
        (
            "solve line.csv -p 2 --capacity 2 --split",
            "choose mip\n",
            "--backend cpsat",
            "--backend mip",
        ),
        (
            "solve line.csv -p 2 --capacity 2 --outliers 1",
            "choose cpsat or mip, without --solver",
            "--backend sat-tree --solver maplecm",
            "--backend cpsat",
        ),
        (
            "solve line.csv -p 2 --capacity 2 --outliers 1",
            "choose cpsat or mip, without --solver",
            "--backend sat-tree --solver maplecm",
            "--backend mip",
        ),
        ("solve line.csv -p 2", "one percent is 0.01", "--gap 1", "--gap 0.01"),
        ("solve line.csv -p 2", "such as 95%", "--share 95", "--share 95%"),
    ],
)
def test_the_advice_of_an_error_works(command, line, advice, dropped, added):
    status, shown = command(f"{line} {dropped}")
    assert (status, advice in shown) == (2, True), shown
    assert command(f"{line} {added}")[0] == 0


def test_pure_is_not_advised_where_it_would_not_help():
    instance = Instance.from_matrix([[1, 2], [5, 9]])
    with pytest.raises(InputError, match="applies only"):
        pcmodel.reach(instance, 1, 3, radius_time_limit=1)
    with pytest.raises(InputError, match="does not take capacities"):
        pcmodel.solve(instance, 1, capacity=2, radius_time_limit=1)
