"""`CoverModel.minimize`: the model becomes an instance of costs 0 and infinity, for `cover`."""

from dataclasses import replace
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.model.cover import CoverModel, Minimum
from pcmodel.model.program import inequalities, variable_count
from pcmodel.problem.distances import MatrixDistances
from pcmodel.problem.instance import Instance
from pcmodel.problem.limits import SiteLimit
from pcmodel.questions.fewest import cover

MOST_CELLS = 100_000_000


def cheapest_columns(model: CoverModel, **options: Any) -> Minimum:
    result = cover(_instance(model), 0, **options)
    columns = tuple(sorted(it for it in result.center_indices if it < model.column_count))
    return Minimum(result.status, columns, result.site_cost, result.site_cost_bound)


def _instance(model: CoverModel) -> Instance:
    """Each variable of the model's program is a site, and each inequality a client or a limit.

    One more site is free and has a client of its own, as an instance must have some of both.
    """
    spare = variable_count(model)
    if (cells := model.row_count * spare) > MOST_CELLS:
        raise InputError(f"minimize takes at most {MOST_CELLS:,} rows times columns, not {cells:,}")
    rows, limits = [[spare]], []
    for name, variables, coefficients, is_upper, bound in inequalities(replace(model, costs=None)):
        if not is_upper and bound == 1 and set(coefficients) <= {1}:
            rows.append(list(variables))
            continue
        least, most = (None, bound) if is_upper else (bound, None)
        try:
            limit = SiteLimit.of(variables, np.array(coefficients, object), least, most, name)
        except InputError:
            raise InputError("the weights have too many digits for minimize; round them") from None
        if limit.least > limit.lowest or limit.most < limit.highest:
            limits.append(limit)
    matrix, costs = np.full((len(rows), spare + 1), np.inf), np.zeros(spare + 1)
    for cells_of_row, row in zip(matrix, rows, strict=True):
        cells_of_row[row] = 0
    costs[: model.column_count] = 1 if model.costs is None else model.costs
    clients, sites = (tuple(map(str, range(size))) for size in matrix.shape)
    return Instance(MatrixDistances(matrix), clients, sites, site_costs=costs, limits=tuple(limits))
