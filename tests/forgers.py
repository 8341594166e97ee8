"""The checker's rules as plain functions, and faulty copies of them, for searches for forgeries.

In every instance here a cost under LIMIT covers. Only this file knows where the rules live.
"""

import importlib
import inspect
import sys
from dataclasses import replace
from itertools import combinations
from types import ModuleType, SimpleNamespace

import numpy as np
from pysat.solvers import Minisat22

import constrained
from certificates import clauses_of, drat
from pcmodel.certify.checker import capacities, conquest, counter, cover, cubes, weights
from pcmodel.certify.checker import drat as replaying
from pcmodel.certify.checker.container import StoredBound
from pcmodel.certify.checker.progress import UNWATCHED
from pcmodel.certify.checker.refusal import Refusal
from pcmodel.certify.checker.side import duals, problem, quotas
from pcmodel.problem.assignments import shortage_of
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.limits import SiteLimit
from pcmodel.problem.site_limits import SITE_LIMITS
from pcmodel.runtime import native

LIMIT = 5.0
MODULES = {
    "bounds": "pcmodel.certify.checker.bounds",
    "budgets": "pcmodel.problem.budgets",
    "capacities": "pcmodel.certify.checker.capacities",
    "counter": "pcmodel.certify.checker.counter",
    "cover": "pcmodel.certify.checker.cover",
    "cubes": "pcmodel.certify.checker.cubes",
    "prices": "pcmodel.certify.checker.side.duals",
    "quotas": "pcmodel.certify.checker.side.quotas",
    "relay": "pcmodel.certify.checker.conquest",
    "replay": "pcmodel.certify.checker.drat.replay",
    "requirements": "pcmodel.problem.requirements",
    "shortage": "pcmodel.problem.shortage",
    "side": "pcmodel.certify.checker.side.problem",
    "site_limits": "pcmodel.problem.site_limits",
    "spacing": "pcmodel.problem.spacing",
    "verdict": "pcmodel.certify.checker.verdict",
    "verification": "pcmodel.certify.checker.verification",
    "weights": "pcmodel.certify.checker.weights",
}


def mutate(monkeypatch, name, right, wrong):
    """Put in force a copy of a module with one text replaced. Its kernels run as Python."""
    module = importlib.import_module(MODULES[name])
    source = inspect.getsource(module)
    assert source.count(right) == 1, f"{name} no longer has just one {right!r}"
    mutant = ModuleType(module.__name__)
    with monkeypatch.context() as patch:
        patch.setattr(native, "kernel", _interpreted)
        patch.setattr(native, "inline", lambda function: function)
        exec(source.replace(right, wrong), vars(mutant))
    copies = {
        id(value): getattr(mutant, key)
        for key, value in vars(module).items()
        if callable(value) and getattr(value, "__module__", None) == module.__name__
    }
    for user in [it for key, it in sys.modules.items() if key.startswith(("pcmodel.", __name__))]:
        for key, value in list(vars(user).items()):
            if id(value) in copies:
                monkeypatch.setattr(user, key, copies[id(value)])
    for keyword, build in SITE_LIMITS.items():
        monkeypatch.setitem(SITE_LIMITS, keyword, copies.get(id(build), build))


def has_solution(side):
    cover = side.cover
    rows = [set(cover.row(at).tolist()) for at in range(cover.row_count)]
    limits = [(it.members, it.coefficients, it.least, it.most) for it in side.limits]
    for chosen in map(set, subsets(cover.column_count)):
        needs = zip(rows, side.demands, side.own, strict=True)
        lost = np.array(
            [len(row & chosen) < n and own not in chosen for row, n, own in needs], bool
        )
        if (
            len(chosen) <= cover.budget
            and constrained.keeps(limits, chosen)
            and all(budget.weights[lost].sum() <= budget.most for budget in side.budgets)
            and (side.budgets or not lost.any())
        ):
            return True
    return False


def subsets(count):
    return (it for size in range(count + 1) for it in combinations(range(count), size))


def _interpreted(function):
    function.load = lambda: None
    return function


def round_to_bits(monkeypatch, bits):
    """So that small numbers are rounded as very large ones are."""
    for rule, name in [
        (capacities.Reach.check_knapsacks, "KNAPSACK_BITS"),
        (capacities.Reach.check_knapsacks, "PACKING_BITS"),
        (duals.check_dual_tree, "WEIGHT_BITS"),
    ]:
        monkeypatch.setitem(rule.__globals__, name, bits)


def _passes(check, *arguments):
    try:
        check(*arguments)
    except Refusal:
        return False
    return True


def _bound(clients=(), sites=()):
    return StoredBound(LIMIT, np.array(clients, np.int64), np.array(sites, np.int64), None)


def _under(instance, keywords):
    stated = {name: value for name, value in keywords.items() if name != "limits"}
    under = replace(instance, constraints=Constraints.of(**stated))
    if "limits" in keywords:
        limits = tuple(SiteLimit.of(*limit) for limit in keywords["limits"])
        vars(under)["requirements"] = replace(under.requirements, limits=limits)
    return under


def rebuilt(instance, p, keywords, clients, sites):
    """The problem that a refutation must be about, or None if these lists are refused."""
    return rebuilt_under(_under(instance, keywords), p, clients, sites)


def rebuilt_under(under, p, clients, sites):
    bound = _bound(clients, sites)
    try:
        if under.features:
            return problem.rebuild_with(under, p, bound, 1, UNWATCHED)[0]
        plain = cover.rebuild(under, p, bound, 1)[0]
    except Refusal:
        return None
    rows = plain.row_count
    return problem.SideCover(plain, np.ones(rows, np.int64), np.full(rows, -1), (), ())


def weight_tree_passes(plain, tree):
    return _passes(weights.check_weight_tree, plain, tree)


def price_tree_passes(side, tree):
    return _passes(duals.check_dual_tree, side, tree)


def _reach(instance, p, keywords):
    under = _under(instance, keywords)
    return capacities.Reach(under, under.requirements.capacities, p, _bound())


def knapsack_rule(instance, p, keywords):
    reach = _reach(instance, p, keywords)
    return lambda bound: _passes(reach.check_knapsacks, bound)


def shortage_passes(instance, p, keywords):
    return shortage_of(_under(instance, keywords), p) is not None


def _is_refutable(build, *arguments):
    """A formula with no solution has a DRAT proof, so a SAT solver is the best forger."""
    try:
        clauses = clauses_of(build(*arguments)[1])
    except Refusal:
        return False
    with Minisat22(bootstrap_with=clauses) as solver:
        return not solver.solve()


def counter_passes(plain, children, bands):
    return _is_refutable(counter.counter_cnf, plain, children, bands)


def quotas_pass(side, children, bands):
    return _is_refutable(quotas.side_cnf, side, children, bands)


def packing_passes(instance, p, keywords, children, bands):
    return _is_refutable(_reach(instance, p, keywords).packing_cnf, children, bands)


def cubes_pass(listed):
    return cubes.cover_all_cases(listed)


def _bytes(steps):
    return np.frombuffer(drat(*steps), np.uint8)


def drat_passes(clauses, steps):
    return replaying.find_fault(_bytes(clauses), _bytes(steps)) is None


def relay_passes(clauses, legs):
    """Each leg is its given lemmas and its steps, and has seen all before it."""
    stored = SimpleNamespace(
        count=len(legs),
        seen=range(len(legs)),
        given=lambda at, stop: _bytes(legs[at][0]),
        drat=lambda at, stop: _bytes(legs[at][1]),
        size=lambda at: 1,
    )
    return _passes(conquest.check_conquest, _bytes(clauses), stored, 1, UNWATCHED)
