"""From the plain model to the cover problem of `pcmodel.certify.proofs`, and to nothing besides."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from pcmodel.certify.checker.container import StoredBound
from pcmodel.certify.checker.cover import Cover, listed_rows, members_of, open_forced, rows_of_sites
from pcmodel.certify.checker.progress import Meter
from pcmodel.certify.veripb.model import Numbering
from pcmodel.certify.veripb.script import Script, negated
from pcmodel.problem.distances.base import slices
from pcmodel.problem.instance import Instance

_BATCH_CELLS = 1 << 28


@dataclass(frozen=True)
class Problem:
    """The cover problem, its columns' variables, and the numbers of its constraints."""

    cover: Cover
    columns: list[str]
    rows: list[int]
    at_most: int


def derive_cover_problem(
    script: Script,
    numbering: Numbering,
    instance: Instance,
    p: int,
    bound: StoredBound,
    meter: Meter,
) -> Problem | None:
    """None if unit propagation alone now finds a contradiction."""
    client_count, site_count = instance.distances.shape
    meter.begin("writing the reductions", len(bound.clients) * len(instance.usable_sites))
    script.comment("The clients that the proof does without")
    script.delete((np.setdiff1d(np.arange(client_count), bound.clients) + 1).tolist())
    kept, _ = listed_rows(instance, bound, bound.sites, meter)
    script.comment("Dominated sites")
    closings = [
        script.close_for([_name(site) for site in sites], _name(holder), numbering.at_most)
        for holder, sites in _dominated(instance, bound, kept, meter).items()
    ]

    opened = set(instance.open_sites)
    whole = Cover(kept.starts, kept.entries, kept.column_count, p - len(opened))
    cover, forced = open_forced(whole)
    if cover.plainly_impossible:
        return None
    before = script.last
    script.comment("The budget, less the sites that must be open or are forced")
    column_sites = bound.sites[~forced].tolist()
    paid = opened.union(bound.sites[forced].tolist())
    parts: list[int | str] = [script.clause([_name(site)]) for site in sorted(paid)]
    parts += map(_name, sorted(set(range(site_count)).difference(paid, column_sites)))
    # A kept site that must be open is paid for already, so its empty column gets a closed stand-in.
    columns = [f"u{site + 1}" if site in opened else _name(site) for site in column_sites]
    for name in map(negated, columns):
        if name.startswith("~u"):
            parts.append(script.redundant(f"1 {name} ", 1, name))
    at_most = script.total([numbering.at_most, *parts])
    script.comment("The rows")
    rows = [
        script.clause(columns[at] for at in cover.row(row).tolist())
        for row in range(cover.row_count)
    ]
    script.delete([*(bound.clients + 1).tolist(), *range(numbering.at_most, numbering.last + 1)])
    script.delete([*closings, *range(before + 1, at_most)])
    return Problem(cover, columns, rows, at_most)


def _name(site: int) -> str:
    return f"x{site + 1}"


def _dominated(
    instance: Instance, bound: StoredBound, kept: Cover, meter: Meter
) -> dict[int, list[int]]:
    """The other usable sites that cover a listed client, by a kept site that covers as much."""
    kept_sets, _ = rows_of_sites(instance, bound, bound.sites)
    others = np.setdiff1d(instance.usable_sites, bound.sites)
    sizes, held = np.diff(kept.starts), defaultdict(list)
    for part in slices(len(others), len(bound.clients), _BATCH_CELLS):
        sets, _ = rows_of_sites(instance, bound, others[part], meter=meter)
        for site, words in zip(others[part].tolist(), sets, strict=True):
            if words.any():
                rows = members_of(words)
                candidates = kept.row(rows[sizes[rows].argmin()])
                holders = candidates[~(words & ~kept_sets[candidates]).any(axis=1)]
                held[int(bound.sites[holders[0]])].append(site)
            meter.tick()
    return held
