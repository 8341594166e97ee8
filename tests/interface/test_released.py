"""What worked with a release still works: today's interface may only add to it."""

import json
from itertools import takewhile
from pathlib import Path

import pytest

from public_interface import describe

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
assert RELEASES


@pytest.fixture(scope="module")
def today():
    return describe()


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def widened(form):
    return {
        kept + plural for kept in (form, form.removeprefix("required ")) for plural in ("", "s")
    }


def broken_flags(old, new):
    """One may become optional or repeatable."""
    lost = [flag for flag, form in old.items() if new.get(flag) not in widened(form)]
    return lost + [flag for flag in new.keys() - old.keys() if new[flag].startswith("required")]


def takes_every_call(old, new):
    if old is None or new is None:
        return old == new

    def names(words):
        return [word.partition("=")[0] for word in words]

    def by_place(words):
        return names(takewhile("*".__ne__, words))

    kept = all(word in new or word in names(new) for word in old if word != "*")
    nothing_more_needed = all("=" in word or word[0] == "*" or word in old for word in new)
    return kept and nothing_more_needed and by_place(new)[: len(by_place(old))] == by_place(old)


def test_flags(released, today):
    for command, flags in released["flags"].items():
        assert (command, broken_flags(flags, today["flags"][command])) == (command, [])


def test_json_keys(released, today):
    for question, keys in released["keys"].items():
        assert set(keys) <= set(today["keys"][question]), question


def test_python_signatures(released, today):
    for name, parameters in released["python"].items():
        assert takes_every_call(parameters, today["python"][name]), name


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        ("a b=1 * c=2", True),
        ("a=0 b=1 d=3 c=2 * e=4", True),
        ("a b=1", False),
        ("z b=1 * c=2", False),
        ("a b * c=2", False),
        ("a b=9 * c=2", False),
        ("a * b=1 c=2", False),
        ("a d=3 b=1 * c=2", False),
        ("a b=1 * c=2 d", False),
    ],
)
def test_a_changed_signature_is_judged(new, compatible):
    assert takes_every_call(["a", "b=1", "*", "c=2"], new.split()) is compatible


def test_changed_flags_are_judged():
    old = {"-a": "value", "-b": "switch", "-c": "value", "-d": "required value"}
    new = {"-b": "value", "-c": "required value", "-d": "value", "-e": "required value"}
    assert broken_flags(old, new | {"-f": "switch"}) == ["-a", "-b", "-c", "-e"]
