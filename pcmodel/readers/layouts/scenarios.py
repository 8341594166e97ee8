"""Other costs between the same clients and sites, joined to the instance's by id."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.problem.distances import Distances, GraphDistances, MatrixDistances, PointDistances
from pcmodel.readers.cells import names
from pcmodel.readers.ids import near_twins, rows_of, suggestion
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.ends import END_FLAGS
from pcmodel.readers.options import SITE_COLUMNS, SITE_STATES, Options
from pcmodel.runtime.arrays import Longs
from pcmodel.runtime.text import quoted

Reader = Callable[[Any, Options], Draft]

_FOR_POINTS = ("format", "metric", "id_column", "x_column", "y_column", "coordinates")


def add_scenarios(draft: Draft, options: Options, read: Callable[[Any], Draft]) -> None:
    """`read` makes a draft of each scenario's file or object."""
    closed = draft.sites_that_are("closed", options)
    for name, given in (options.scenario or {}).items():
        lead = f"scenario {name!r}: "
        try:
            other = read(given)
            draft.scenarios[name] = _aligned(other, draft, closed)
        except InputError as error:
            raise InputError(f"{lead}{error}") from None
        if other.cost_remark:
            other.notes[0] += f", {other.cost_remark}"
        draft.notes += [
            Doubt(note.code, lead + note, note.site) if isinstance(note, Doubt) else lead + note
            for note in (*other.notes, *other.twin_ids())
        ]


def add_files(draft: Draft, stated: Options, read: Reader) -> None:
    add_scenarios(draft, stated, partial(_read_file, draft, stated, read))


def _read_file(draft: Draft, stated: Options, read: Reader, given: Any) -> Draft:
    unsaid: dict[str, Any] = dict.fromkeys([*SITE_STATES, *SITE_COLUMNS, "scenario"])
    replayed = {role: it for role, it in stated.replayed.items() if role != "input"}
    options = replace(stated, **unsaid, weighted=False, readings={}, replayed=replayed)
    other = _read_costs(given, options, isinstance(draft.distances, PointDistances), read)
    if options.has_second_file and not isinstance(other.distances, MatrixDistances):
        from pcmodel.readers.layouts.joins import join_files

        # Only the second files know where some clients and sites are. Their notes stand already.
        before = len(other.notes)
        join_files(other, options)
        other.notes[before:] = [it for it in other.notes[before:] if it not in draft.notes]
    # Weights or second files may have shown that the main trips end at the clients.
    end = stated.reading.get("client_column") or ""
    if other.turned is not None and names.plays(end, *(second for _, second in names.ENDS[1:])):
        straight, crosswise = _shared_pairs(other, draft)
        other = other.turned() if crosswise >= straight else other
    return other


def _read_costs(given: Any, options: Options, beside_points: bool, read: Reader) -> Draft:
    """A scenario need not repeat the weights, and may give costs where the main file has points."""
    if options.weight_column is not None:
        with suppress(InputError):
            return read(given, options)
        options = replace(options, weight_column=None)
    try:
        return read(given, options)
    except InputError:
        if beside_points:
            unsaid: dict[str, Any] = dict.fromkeys(_FOR_POINTS)
            with suppress(InputError):
                other = read(given, replace(options, **unsaid))
                if not isinstance(other.distances, PointDistances):
                    return other
        raise


def _shared_pairs(other: Draft, draft: Draft) -> tuple[int, int]:
    """Of clients and sites: as the scenario is read, and with its two ends swapped."""
    clients, sites = set(draft.client_ids), set(draft.site_ids)
    ends = other.client_ids, other.site_ids
    straight, crosswise = (
        len(clients.intersection(first)) * len(sites.intersection(second))
        for first, second in (ends, ends[::-1])
    )
    return straight, crosswise


def _aligned(other: Draft, draft: Draft, closed: set[int]) -> Distances:
    straight, crosswise = _shared_pairs(other, draft)
    if crosswise > straight:
        advice = "transpose it, as the same options read every scenario"
        if other.of_trips:
            advice = f"swap the names of its two columns of ids, or give {END_FLAGS}"
        raise InputError(f"{other.source}: its clients have the ids of the sites; {advice}")
    costs = other.distances
    spare = closed if isinstance(costs, MatrixDistances) else set()
    rows = _positions(other, draft.client_ids, other.client_ids, "client", set())
    columns = _positions(other, draft.site_ids, other.site_ids, "site", spare)
    if isinstance(costs, GraphDistances):
        return costs.between(costs.client_nodes[rows], costs.site_nodes[columns])
    if isinstance(costs, PointDistances):
        clients, sites = costs.clients[rows], costs.sites[columns]
        same = np.array_equal(clients, sites)
        return PointDistances(clients, None if same else sites, costs.metric, costs.rounding)
    matrix = costs.block(rows, columns)
    matrix[rows < 0] = matrix[:, columns < 0] = np.inf
    return MatrixDistances(matrix)


def _positions(
    other: Draft, wanted: Sequence[str], ids: Sequence[str], kind: str, spare: set[int]
) -> Longs:
    """-1 for an id that the scenario may lack: one that is `spare`, or has no trip."""
    found, source = rows_of(wanted, ids), other.source
    if found.max() < 0:
        raise InputError(
            f"{source}: its {kind}s, such as {ids[0]!r}, share no id with those of the main input, "
            f"such as {wanted[0]!r}; give them the same ids"
        )
    extra = [ids[at] for at in np.setdiff1d(np.arange(len(ids)), found).tolist()]
    lacking = [wanted[at] for at in np.flatnonzero(found < 0).tolist() if at not in spare]
    count = f"{len(lacking):,} of the {kind}s ({quoted(lacking)})"
    if lacking and not other.of_trips:
        hint = suggestion(lacking[0], extra) if extra else "; add them"
        raise InputError(f"{source}: there are no costs for {count}{hint}")
    if lacking:
        twins = near_twins([*extra, *lacking], loosely=True)
        if twins and twins[0] in extra and twins[1] in lacking:
            raise InputError(f"{source}: {twins[1]!r} has no trip; did you mean {twins[0]!r}?")
        message = f"there is no trip for {count}, so they count as unreachable"
        other.notes.append(Doubt("no-trips", f"{source}: {message}"))
    if extra:
        other.notes.append(
            f"{source}: ignored {len(extra):,} of its {kind}s ({quoted(extra, 3)}), "
            "which the problem does not have"
        )
    return found
