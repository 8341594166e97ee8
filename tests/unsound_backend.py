"""A back end that misbehaves in the way that its solver's name says."""

import os
import time

from pcmodel.model.cover import Outcome, Verdict


def decide(model, settings):
    if settings.solver == "refutes":
        return Verdict(Outcome.INFEASIBLE)
    if settings.solver == "invents":
        return Verdict(Outcome.FEASIBLE, tuple(range(model.at_most)))
    if settings.solver == "overspends":
        return Verdict(Outcome.FEASIBLE, tuple(range(model.column_count)))
    if settings.solver == "dies":
        os._exit(9)
    time.sleep(600)


def decide_named(model, _backend, settings):
    return decide(model, settings)
