"""Declining, before anything is written, what no checker could read."""

import numpy as np

from pcmodel.certify.veripb.script import NoExport
from pcmodel.problem.distances.base import slices
from pcmodel.problem.instance import Instance

MAX_PAIRS = 10**10
MAX_TERMS = 10**8
"""About a gigabyte of text."""
_SAMPLED_CLIENTS = 256


def require_writable_size(instance: Instance, threshold: float) -> None:
    clients, sites = instance.distances.shape
    if clients * sites > MAX_PAIRS:
        raise NoExport(f"clients times sites is over the limit of {MAX_PAIRS:,}")
    if clients * sites <= MAX_TERMS:
        return
    sample = np.random.default_rng(0).permutation(clients)[:_SAMPLED_CLIENTS]
    covering = sum(
        int((instance.costs(sample[part], np.arange(sites)) < threshold).sum())
        for part in slices(len(sample), sites)
    )
    require_few_terms("the model", covering * clients // len(sample))


def require_few_terms(what: str, terms: int) -> None:
    if terms > MAX_TERMS:
        raise NoExport(f"{what} would have about {terms:,} terms, over the limit of {MAX_TERMS:,}")
