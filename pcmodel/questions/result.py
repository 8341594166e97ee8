"""The answer to a question."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, field, fields
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from pcmodel.errors import code_of
from pcmodel.runtime.keywords import checks_keywords
from pcmodel.runtime.pickles import restore

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from pcmodel.problem.instance import Instance
    from pcmodel.runtime.files import PathLike


class Status(StrEnum):
    """Whether an answer is proved best, only found, proved not to exist, or none of these."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best centers found and what is proved about them."""

    status: Status
    radius: float | None
    """The worst client's cost, recomputed from the input. None without a solution."""
    lower_bound: float | None
    """No p sites achieve less. None if it is proved that no radius is enough."""
    p: int
    centers: tuple[str, ...]
    proved_by: str | None
    """The engine that closed the gap, or None while one is left."""
    seconds: float
    convention: str
    center_indices: tuple[int, ...] = ()
    """The centers' positions among the instance's sites."""
    loads: tuple[float, ...] = ()
    """For each center, the number of its clients, or their weight if they have weights."""
    worst_client: str | None = None
    mean_distance: float | None = None
    fixed_centers: int = 0
    """How many of the p sites the reductions fixed at the radius just below `radius`."""
    unreachable: tuple[str, ...] = ()
    """Clients that no usable site reaches."""
    sites_needed: int | None = None
    """A proved least number of sites: for `cover`, and when p sites cannot reach everyone."""
    constraints: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The side constraints, as keywords."""
    left_out: tuple[str, ...] = ()
    """The clients not served. The loads, the mean and the worst client are of the rest."""
    remote_clients: tuple[str, ...] = ()
    """Those who set the radius and whom no site serves better, if more sites cannot lower it."""
    reason: str | None = None
    """Why the side constraints cannot be met, if that is what makes it infeasible."""
    covered: float | None = None
    """For `reach`: the weight that is served, or the number of clients if they have none."""
    covered_bound: float | None = None
    """No p sites serve more."""
    share: float | None = None
    """`covered`, as a fraction of all."""
    trips: tuple[tuple[str, str, float], ...] = ()
    """Under capacities: each client that is served, its center, and the weight that goes there."""
    capacities: tuple[float | None, ...] = ()
    """For each center, beside `loads`. None is no limit."""
    site_cost: float | None = None
    """What the centers cost together, if the sites have costs."""
    site_cost_bound: float | None = None
    """For `cover` with costs: no solution costs less."""
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    """What went wrong without spoiling the answer: a file not written, a solver that crashed."""
    warnings: tuple[str, ...] = ()
    """What looks wrong in the input. The answer is for the input as it was read."""
    history: tuple[tuple[float, float, float], ...] = field(default=(), repr=False, compare=False)
    """The seconds, the lower bound and the radius, at each change. It is not in `to_dict`."""
    _instance: InitVar["Instance | None"] = None
    """What was solved. It is no field, so `replace` keeps it and `asdict` and `==` pass it by."""

    def __post_init__(self, _instance: "Instance | None") -> None:
        object.__setattr__(self, "_instance", _instance)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves the instance behind, which may be gigabytes."""
        return {**vars(self), "_instance": None}

    __setstate__ = restore

    @property
    def gap(self) -> float | None:
        """How far apart the answer and its bound are, as a fraction of the larger one.

        It is of what `optimal` speaks of: the radius, the sites' cost or number, or the amount
        served. None without centers.
        """
        low, high = self.lower_bound, self.radius
        if self.covered_bound is not None:
            low, high = self.covered, self.covered_bound
        elif self.site_cost_bound is not None:
            low, high = self.site_cost_bound, self.site_cost
        elif self.sites_needed is not None:
            low, high = self.sites_needed, len(self.centers)
        if not self.centers or low is None or high is None:
            return None
        return 1 - low / high if high else 0.0

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values, as `--json` prints it."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        return values | {"warning_codes": tuple(map(code_of, self.warnings))}

    @checks_keywords()
    def assignment(self, instance: "Instance | None" = None) -> "DataFrame":
        """A pandas data frame with a row for each client, and the columns of `--output`.

        instance: What was solved. Only a result that was pickled or copied needs it.
        """
        from pcmodel.report.methods import frame_of

        return frame_of(self, instance)

    @checks_keywords()
    def plot(self, instance: "Instance | None" = None) -> "Figure":
        """A matplotlib figure: a map, or without coordinates a chart of the distances.

        instance: What was solved. Only a result that was pickled or copied needs it.
        """
        from pcmodel.report.methods import figure_of

        return figure_of(self, instance)

    @checks_keywords()
    def save(self, path: "PathLike", instance: "Instance | None" = None) -> None:
        """Write the file that `--output` or `--plot` would.

        path: Its ending chooses the kind: .csv, .xlsx, .geojson, .gpkg, .png, .svg or .html.
        instance: What was solved. Only a result that was pickled or copied needs it.
        """
        from pcmodel.report.methods import save

        save(self, path, instance)

    def _repr_html_(self) -> str:
        from pcmodel.report.notebook import result_html

        return result_html(self, vars(self).get("_instance"))
