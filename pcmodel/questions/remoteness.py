"""The hint for a radius that no number of sites would lower."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from pcmodel.problem.distances import below
from pcmodel.problem.instance import Instance
from pcmodel.questions.obstacles import best_costs
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.text import some
from pcmodel.search.run import Run

_MOST_REMOTE = 20
_MOST_CELLS = 1 << 26
"""The hint is made outside the time limit, so it is dropped if it needs more costs than this."""
_SHARE_STEPS = 10_000


def remoteness(run: Run, costs: Floats, radius: float) -> dict[str, Any]:
    """A result's `remote_clients` and its note on them. Those left out cost more than `radius`."""
    far = np.flatnonzero(costs >= below(radius))
    if radius == 0 or not len(remote := _remote(run.instance, far, costs, radius)):
        return {}
    names = tuple(run.instance.client_ids[at] for at in remote.tolist())
    who = f"{some(names, 5)}, whom" if len(names) > 1 else f"{names[0]}, which"
    note = f"The radius is set by {who} no site serves better, so more sites cannot lower it."
    if flags := _leaving_out(run, far):
        note += f" To plan for the rest, give {flags}."
    return {"remote_clients": names, "notes": (note,)}


def _remote(instance: Instance, far: Longs, costs: Floats, radius: float) -> Longs:
    """Those at the radius whom no site serves better, if opening every site would not lower it."""

    def stuck(clients: Longs) -> Longs:
        return clients[best_costs(instance, clients) >= below(radius)]

    worst, left_out, nobody = far[costs[far] <= radius], far[costs[far] > radius], far[:0]
    if len(worst) > _MOST_REMOTE or not len(remote := stuck(worst)):
        return nobody
    if len(left_out) * len(instance.usable_sites) > _MOST_CELLS:
        return nobody
    # More sites may serve some who are left out now, so that these can be left out instead.
    budgets = instance.requirements.budgets
    hopeless = np.append(remote, stuck(left_out))
    return nobody if budgets and all(it.allows(hopeless) for it in budgets) else remote


def _leaving_out(run: Run, far: Longs) -> str | None:
    """The options that let these clients be left out, or None if they would be refused."""
    stated, flags = run.instance.constraints, []
    if not stated.leaves_out or (stated.outliers is not None and stated.outliers < len(far)):
        stated = replace(stated, outliers=len(far))
        flags.append(f"--outliers {len(far)}")
    if stated.share is not None:
        weights = run.instance.whole_weights[0]
        rest = 1 - Fraction(int(weights[far].sum()), int(weights.sum()))
        if rest < stated.share:
            if not (steps := math.floor(rest * _SHARE_STEPS)):
                return None
            stated = replace(stated, share=Fraction(steps, _SHARE_STEPS))
            flags.append(f"--share {100 * steps / _SHARE_STEPS:g}%")
    return " ".join(flags) if run.would_take(stated) else None
