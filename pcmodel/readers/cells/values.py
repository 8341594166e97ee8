"""What makes coordinates, costs and weights valid, wherever they came from."""

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.distances import GraphDistances, MatrixDistances, PointDistances
from pcmodel.readers.ids import Where
from pcmodel.readers.limits import LARGEST_NUMBER, require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Flags, Floats, Longs


def require_points(points: Floats, metric: str, where: Where) -> None:
    for axis in points.T:
        _require_finite(axis, where, "coordinate")
    if metric == "great-circle":
        east, north = points[:, 0], points[:, 1]
        _refuse(np.abs(north) > 90, north, where, "latitude", "is not between -90 and 90")
        outside = (east < -180) | (east > 360)
        _refuse(outside, east, where, "longitude", "is not between -180 and 360")


def require_capacities(capacities: Floats, where: Where) -> None:
    if (bad := ~(capacities >= 0)).any():
        found = "blank" if np.isnan(value := capacities[bad.argmax()]) else f"{value:g}"
        raise InputError(f"{where(int(bad.argmax()))}: the capacity is {found}; inf is no limit")


def require_site_costs(costs: Floats, where: Where) -> None:
    """Blanks pass, as it is not yet known which sites are closed."""
    _refuse(costs < 0, costs, where, "site cost", "is negative")
    _refuse(costs > LARGEST_NUMBER, costs, where, "site cost", "is too large")


def require_weights(weights: Floats, where: Where) -> None:
    _require_finite(weights, where, "weight")
    _refuse(weights < 0, weights, where, "weight", "is negative")


def clean_costs(costs: Floats, unreachable: float | None, where: Where) -> None:
    """Put infinity, in place, wherever there is no connection. `where` takes a flat position."""
    costs[np.isnan(costs)] = np.inf
    if unreachable is not None:
        costs[costs == unreachable] = np.inf
    if (negative := costs < 0).any():
        value = f"{costs.flat[negative.argmax()]:.12g}"
        advice = f"if it stands for no connection, give --unreachable {value}"
        _refuse(negative, costs, where, "distance", f"is negative; {advice}")
    _refuse((costs > LARGEST_NUMBER) & (costs < np.inf), costs, where, "distance", "is too large")
    costs += 0.0  # Turns -0.0 into 0.0.


def point_distances(
    clients: Floats, sites: Floats | None, metric: str, options: Options, source: str
) -> PointDistances:
    if metric in ("great-circle", "geo", "att") and clients.shape[1] != 2:
        raise InputError(f"{source}: the {metric} metric needs two coordinates a point")
    if metric == "great-circle" and options.rounding == "tsplib":
        raise InputError(f"{source}: TSPLIB has no great-circle integers; use --rounding nearest")
    return PointDistances(clients, sites, metric, options.rounding)


def matrix_distances(matrix: Floats, options: Options, source: str) -> MatrixDistances:
    options.refuse(["metric"], source, "costs that are given, as there are no coordinates")
    if options.rounding != "none":
        np.floor(matrix + 0.5, out=matrix)
    return MatrixDistances(matrix)


def graph_distances(
    nodes: int,
    tails: Longs,
    heads: Longs,
    lengths: Floats,
    options: Options,
    source: str,
    directed: bool = False,
) -> GraphDistances:
    require_within(nodes, "graph nodes", source)
    options.refuse(["metric"], source, "a graph, whose distances are shortest paths")
    if options.rounding != "none" and (lengths != np.floor(lengths)).any():
        raise InputError(f"{source}: --rounding does not apply to a graph; round its edges instead")
    usable = np.isfinite(lengths) & (tails != heads)
    if options.direction == "from-sites":
        tails, heads = heads, tails
    return GraphDistances(nodes, tails[usable], heads[usable], lengths[usable], directed=directed)


def _require_finite(values: Floats, where: Where, what: str) -> None:
    blank = np.isnan(values)
    if blank.any():
        raise InputError(f"{where(int(blank.argmax()))}: a {what} is missing or NaN")
    _refuse(np.abs(values) > LARGEST_NUMBER, values, where, what, "is too large")


def _refuse(bad: Flags, values: Floats, where: Where, what: str, cause: str) -> None:
    if bad.any():
        at = int(bad.argmax())
        raise InputError(f"{where(at)}: the {what} {values.flat[at]:.12g} {cause}")
