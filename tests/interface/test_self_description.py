"""The public functions explain their keywords, name their return types and answer typos."""

import enum
import inspect
import pickle
import re
from dataclasses import fields
from operator import attrgetter
from typing import Any, Unpack, get_args, get_origin

import pytest

import pcmodel
from pcmodel.problem.constraints import ConstraintKeywords, Constraints
from pcmodel.readers.options import ReadKeywords
from pcmodel.search.options import Keywords, Options

FUNCTIONS = [name for name in pcmodel.__all__ if not inspect.isclass(getattr(pcmodel, name))]
CLASSES = [name for name in pcmodel.__all__ if name not in FUNCTIONS]
CALLABLES = [
    *FUNCTIONS,
    *(f"Instance.{name}" for name in vars(pcmodel.Instance) if name.startswith("from_")),
    *("CoverModel.from_rows", "CoverModel.solve", "CoverModel.minimize"),
    *("Result.assignment", "Result.plot", "Result.save"),
]


def public(name):
    return attrgetter(name)(pcmodel)


def keywords_of(function):
    names = []
    for item in inspect.signature(function).parameters.values():
        if get_origin(item.annotation) is Unpack:
            names += get_args(item.annotation)[0].__annotations__
        elif item.name != "self" and item.kind is not item.VAR_KEYWORD:
            names.append(item.name)
    return names


def explained_by(function):
    """The names that head a line such as "open, closed: The ids of sites"."""
    heads = re.findall(r"^([a-z_]+(?:, [a-z_]+)*): \S", inspect.getdoc(function), re.MULTILINE)
    return {name for head in heads for name in head.split(", ")}


@pytest.mark.parametrize("name", CALLABLES)
def test_every_keyword_is_explained(name):
    assert set(keywords_of(public(name))) <= explained_by(public(name))


@pytest.mark.parametrize("name", CALLABLES)
def test_nothing_is_explained_that_is_no_keyword(name):
    function = public(name)
    known = {*keywords_of(function), *inspect.signature(function).parameters}
    if name == "verify":
        known.update(ConstraintKeywords.__annotations__)
    assert explained_by(function) <= known


@pytest.mark.parametrize("name", CLASSES)
def test_every_class_has_a_docstring_of_its_own(name):
    text = vars(public(name))["__doc__"]
    assert text
    assert not text.startswith(f"{name}(")
    assert text != enum.StrEnum.__doc__


def test_no_return_type_is_any():
    functions = {name: public(name) for name in FUNCTIONS}
    for name in CLASSES:
        for member in vars(public(name)):
            found = getattr(public(name), member, None)
            found = getattr(found, "fget", getattr(found, "func", found))
            if member[0] != "_" and (inspect.isfunction(found) or inspect.ismethod(found)):
                functions[f"{name}.{member}"] = found
    assert set(CALLABLES) < set(functions)
    for name, function in functions.items():
        returned = inspect.signature(function).return_annotation
        assert returned not in (Any, "Any", inspect.Signature.empty), name


@pytest.mark.parametrize("name", CALLABLES)
def test_a_mistyped_keyword_is_answered(name):
    for keyword in keywords_of(public(name)):
        typo = keyword + keyword[-1]
        with pytest.raises(TypeError, match=rf"^{name}\(\).*'{typo}'; did you mean '{keyword}'\?$"):
            public(name)(**{typo: None})


@pytest.mark.parametrize(("typo", "meant"), [("metrik", "metric"), ("outlier", "outliers")])
def test_verify_knows_the_keywords_that_it_passes_on(typo, meant):
    with pytest.raises(TypeError, match=f"did you mean '{meant}'"):
        pcmodel.verify("towns.csv", "towns.proof", **{typo: 1})


def test_a_keyword_like_no_other_points_to_the_help():
    with pytest.raises(TypeError, match=r"'xyzzy'; see help\(pcmodel.solve\)"):
        pcmodel.solve(xyzzy=1)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_can_be_sent_to_a_worker(name):
    assert pickle.loads(pickle.dumps(public(name))) is public(name)


def test_the_lists_that_an_editor_reads_agree_with_those_that_run():
    constraints = {item.name for item in fields(Constraints)}
    assert set(ConstraintKeywords.__annotations__) == constraints
    assert set(Keywords.__annotations__) == constraints | {item.name for item in fields(Options)}
    _, *keywords = inspect.signature(pcmodel.read).parameters.values()
    defaults = {item.name: item.default for item in fields(ReadKeywords)}
    assert {item.name: item.default for item in keywords} == defaults
