"""Clients that have a weight but no costs. Routers omit the origins that they cannot route."""

from collections.abc import Iterator, Mapping

import numpy as np

from pcmodel.errors import Doubt
from pcmodel.problem.distances import MatrixDistances
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.ends import END_FLAGS
from pcmodel.runtime.text import number, quoted


def account_for(
    draft: Draft, weights: Mapping[str, float], source: str, literal: bool = False
) -> Iterator[Doubt]:
    """No weight vanishes in silence. A table of trips gains these ids as unreachable clients."""
    clients = set(draft.client_ids)
    absent = [name for name, weight in weights.items() if weight > 0 and name not in clients]
    if not absent:
        return
    lost = sum(weights[name] for name in absent)
    total = sum(weight for weight in weights.values() if weight > 0)
    who = f"{source}: {number(lost)} of the weight of {number(total)} is on {len(absent):,} "
    who += f"{'id' if len(absent) == 1 else 'ids'} ({quoted(absent)})"
    swap = ""
    if weights.keys() == set(draft.site_ids) and isinstance(draft.distances, MatrixDistances):
        turn = END_FLAGS if draft.of_trips else "--transpose"
        swap = f"; its ids are the sites', so if those are the clients, give {turn}"
    if draft.of_trips and not literal and _were_omitted(draft, absent):
        draft.choose_clients((*draft.client_ids, *absent))
        yield Doubt(
            "no-trips",
            f"{who} with no trip in {draft.source}, so no site reaches them; if the weights "
            f"cover a wider area, list the clients in --clients{swap}",
        )
        return
    advice = f"add them to {draft.source} if they are clients, or else remove their weights"
    if draft.of_trips:
        advice = "list the clients in --clients, which may be the file of weights"
    yield Doubt("unmatched-ids", f"{who} that the answer leaves out, as no clients; {advice}{swap}")


def _were_omitted(draft: Draft, absent: list[str]) -> bool:
    """A table of trips has no row for a client without a route, unlike a matrix."""
    sites = set(draft.site_ids)
    # A file of all places weighs the sites too. Numbers may be shared by chance.
    if sites.isdisjoint(draft.client_ids) and all(
        name in sites and not name.isdecimal() for name in absent
    ):
        return False
    # A table that lacks no pair shows no cap on a trip's length that would drop most origins.
    return len(absent) <= len(draft.client_ids) or bool(np.isinf(draft.matrix).any())
