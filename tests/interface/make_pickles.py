"""Pickle the answers of the pcmodel that is on the path: python make_pickles.py FOLDER

Beside each pickle goes what its object held, and what its `to_dict` gave.
"""

import dataclasses
import json
import pickle
import sys
import tempfile
from pathlib import Path

import pcmodel

POINTS = [(0, 0), (3, 4), (6, 8), (40, 40), (43, 44), (90, 0)]


def answers(scratch):
    instance = pcmodel.Instance.from_points(POINTS)
    yield "result", pcmodel.solve(instance, 3, workers=1, certificate=scratch / "proof")
    yield "verification", pcmodel.verify(instance, scratch / "proof")
    yield "claim", pcmodel.check_claim(instance, 3, radius=9, workers=1)
    model = pcmodel.CoverModel.from_rows([[0, 1], [1, 2], [0, 2]], at_most=2)
    yield "verdict", model.solve()
    # The first release has neither `reach` nor constraints.
    if hasattr(pcmodel, "reach"):
        grouped = pcmodel.Instance.from_points(POINTS, groups=list("aaabbb"))
        limits = {"capacity": 2, "outliers": 1, "at_most": {"b": 1}}
        yield "constrained", pcmodel.solve(grouped, 3, workers=1, **limits)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        for name, answer in answers(Path(scratch)):
            (folder / f"{name}.pickle").write_bytes(pickle.dumps(answer))
            held = {"class": type(answer).__name__, "fields": dataclasses.asdict(answer)}
            if hasattr(answer, "to_dict"):
                held["to_dict"] = answer.to_dict()
            (folder / f"{name}.json").write_text(json.dumps(held) + "\n")
