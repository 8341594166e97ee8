"""The comments of a model file, which say what its variables and rows stand for."""

import json
from collections.abc import Iterator

from pcmodel.model.formulation import Formulation
from pcmodel.model.reduce import Reduced
from pcmodel.problem.instance import Instance


def legend(instance: Instance, problem: Reduced) -> list[str]:
    """Comments that say what each variable is, and which sites are open outside the model."""
    ids, model = instance.site_ids, problem.model
    lines = [f"constraints: {words}"] if (words := instance.in_words) else []
    lines += (f"open site {json.dumps(ids[site])}" for site in problem.fixed)
    lines += (f"x{at} = site {json.dumps(ids[site])}" for at, site in enumerate(problem.sites, 1))
    standards = enumerate(instance.requirements.standards, 1)
    lines += (f"standard {at} = {json.dumps(it.name)}" for at, it in standards)
    for row, number in enumerate(problem.clients.tolist(), 1):
        standard, client = divmod(number, len(instance.client_ids))
        if not (standard or model.budgets):
            continue
        who = json.dumps(instance.client_ids[client])
        if standard:
            who += f" in standard {standard}"
            lines.append(f"row {row} = client {who}")
        if model.budgets:
            lines.append(f"x{len(problem.sites) + row} = leave out {who}")
    if instance.constraints.rules:
        lines += (f"limit {at} = {json.dumps(it.name)}" for at, it in enumerate(model.limits, 1))
    return lines


def full_legend(whole: Formulation) -> Iterator[str]:
    instance = whole.instance
    yield from legend(instance, whole.problem)
    for at, (client, column) in enumerate(zip(*whole.pairs, strict=True), whole.first_pair + 1):
        yield f"x{at} = send {json.dumps(instance.client_ids[client])} to x{column + 1}"
    for at, level in enumerate(whole.levels.tolist(), whole.first_level + 1):
        yield f"x{at} = radius at least {level!r}"
    if len(whole.levels):
        yield f"x{whole.first_shortfall + 1} and after = a client is short of sites under a level"
