"""`export`: which model a question gets, as a file for other solvers."""

import json
import math
import os
from contextlib import nullcontext
from numbers import Real
from typing import BinaryIO, NamedTuple, Unpack

from pcmodel.engines.encodings import ENCODINGS
from pcmodel.errors import InputError, require_whole, unknown_name
from pcmodel.model.cover import CoverModel
from pcmodel.model.formulation import Formulation
from pcmodel.model.program import Program
from pcmodel.model.reduce import cover_problem
from pcmodel.problem.constraints import ConstraintKeywords, Constraints
from pcmodel.problem.distances import above
from pcmodel.problem.features import ABOUT_SERVICE, CAPACITIES, STANDARDS
from pcmodel.problem.instance import Instance
from pcmodel.questions.posing import MOST_P, checked_p
from pcmodel.report.legend import full_legend, legend
from pcmodel.report.model_files import FORMATS, format_of, write_model
from pcmodel.runtime.files import PathLike, atomic_write
from pcmodel.runtime.keywords import checks_keywords


class Exported(NamedTuple):
    """What a model file holds."""

    sites: tuple[str, ...]
    """The ids of the sites that x1, x2 and so on open."""
    clients: int
    """How many rows ask for a site. A client has one more for each standard that is about it."""
    objective: str | None
    """None, "radius" or "cost"."""


@checks_keywords(ConstraintKeywords)
def export(
    instance: Instance,
    output: PathLike | BinaryIO,
    p: int | None = None,
    radius: float | None = None,
    *,
    to: str | None = None,
    counter: str | None = None,
    reduce: bool = False,
    **constraints: Unpack[ConstraintKeywords],
) -> Exported:
    """Write a model for another solver: that of `solve`, or with a radius that of `decide`.

    If the sites have costs and nothing gives a p, it is the model of `cover`, the least cost.

    instance, p: As for `solve`.
    output: A path, or a binary stream.
    radius: The most that a client may cost. Without one, the model minimises it.
    to: "dimacs", "opb", "lp" or "mps". Default: by the path's extension. A stream gets "lp" if the
        model minimises, and otherwise "dimacs".
    counter: How DIMACS counts: "seq" (the default), "par" or "tree".
    reduce: Apply the data reductions. Only for a model that has no objective and no capacities.
    constraints: The side constraints, which `help(pcmodel.export)` lists.
    """
    checked_p(instance, MOST_P)
    path = output if isinstance(output, str | os.PathLike) else None
    if path is None and (not hasattr(output, "write") or hasattr(output, "encoding")):
        raise InputError("the output must be a path or a binary stream")
    to = checked_format(path, radius, to, counter)
    if stated := Constraints.of(**constraints):
        instance = instance.under(stated)
    objective = _objective(instance, p, radius, to)
    if objective == "cost":
        p = len(instance.usable_sites)
    elif p is None:
        p = checked_p(instance, None) if instance.p is None else instance.p
    elif isinstance(p, int) and p < 1:
        raise InputError(f"p must be at least 1, not {p}")
    else:
        p = require_whole("p", p, 1, 2**63)

    asked = [f"p = {p}"] if objective != "cost" else []
    asked += [f"least {objective}"] if objective else []
    asked += [f"radius {float(radius)!r}"] if radius is not None else []
    comments = [f"{json.dumps(instance.name)}, {', '.join(asked)} ({instance.convention})"]
    threshold = math.inf if radius is None else threshold_for(radius)
    model: CoverModel | Program
    if objective is None and CAPACITIES not in instance.features:
        problem = cover_problem(instance, p, threshold, "general" if reduce else "none")
        model = problem.model
        comments += legend(instance, problem)
    elif reduce:
        what = f"that minimises the {objective}" if objective else "with capacities"
        raise InputError(f"--reduce does not apply to a model {what}")
    else:
        serves = objective == "radius" or instance.features & ABOUT_SERVICE
        within = threshold if serves or radius is not None else None
        whole = Formulation(instance, p, within, objective)
        problem, model = whole.problem, whole.program()
        comments += full_legend(whole)
    writing = atomic_write(output) if isinstance(output, str | os.PathLike) else nullcontext(output)
    with writing as stream:
        to = to or ("lp" if objective else "dimacs")
        write_model(stream, model, to, comments, counter or "seq")
    sites = tuple(instance.site_ids[site] for site in problem.sites)
    return Exported(sites, problem.model.row_count, objective)


def checked_format(
    path: PathLike | None, radius: float | None, to: str | None, counter: str | None
) -> str | None:
    """Check what needs no instance. The format is None if it is left to the model."""
    if not to:
        to = format_of(path) if path is not None else None if counter is None else "dimacs"
    if to is not None and to not in FORMATS:
        raise unknown_name("format", to, FORMATS)
    if counter is not None and counter not in ENCODINGS:
        raise unknown_name("counter", counter, ENCODINGS)
    if counter is not None and to != "dimacs":
        raise InputError(f"--counter is for DIMACS; {to} states the bound directly")
    if radius is not None:
        threshold_for(radius)
    return to


def threshold_for(radius: float) -> float:
    """Costs under this are at most `radius`, or `radius` spelled differently."""
    if not (isinstance(radius, Real) and radius >= 0):
        raise InputError(f"the radius must be 0 or more, not {radius}")
    return above(radius)


def _objective(
    instance: Instance, p: int | None, radius: float | None, to: str | None
) -> str | None:
    may_be_cover = instance.site_costs is not None and p is None and instance.p is None
    has_budget = instance.constraints.budget is not None
    if radius is None:
        is_cover = may_be_cover and not has_budget and STANDARDS in instance.features
        return "cost" if is_cover else "radius"
    # A budget makes a question of yes or no, which DIMACS can hold.
    return "cost" if may_be_cover and not (has_budget and to == "dimacs") else None
