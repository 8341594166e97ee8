"""What `Result.assignment`, `plot` and `save` do."""

from pathlib import Path
from typing import TYPE_CHECKING

from pcmodel.errors import InputError
from pcmodel.problem.instance import Instance
from pcmodel.questions.result import Result
from pcmodel.report import assignment, plot
from pcmodel.report.placement import assign
from pcmodel.runtime.files import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def frame_of(result: Result, instance: Instance | None) -> "DataFrame":
    return assignment.assignment_frame(_solved(result, instance), result)


def figure_of(result: Result, instance: Instance | None) -> "Figure":
    figure: Figure = plot.solution_figure(_solved(result, instance), result)
    return figure


def save(result: Result, path: PathLike, instance: Instance | None) -> None:
    if (suffix := Path(path).suffix.lower()) in plot.SUFFIXES:
        plot.plot_solution(_solved(result, instance), result, path)
    elif suffix in assignment.SUFFIXES:
        assignment.write_assignment(_solved(result, instance), result, path)
    else:
        endings = ", ".join(assignment.SUFFIXES + plot.SUFFIXES)
        raise InputError(f"cannot write {path}: the name must end in one of {endings}")


def _solved(result: Result, given: object) -> Instance:
    """The instance that a result kept, or one from the user that gives the same answer."""
    if given is None:
        kept: Instance | None = vars(result).get("_instance")
        if kept is None:
            raise InputError("this result was pickled or copied without its instance: pass that")
        return kept
    if not isinstance(given, Instance):
        raise InputError("instance must be the Instance that was solved; to write a file, use save")
    ids = given.site_ids
    same = tuple(ids[at] for at in result.center_indices if at < len(ids)) == result.centers
    if not same or assign(given, result).radius != (result.radius or 0):
        raise InputError(f"this result is not one of {given.name}")
    return given
