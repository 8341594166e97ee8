"""What a release pickled still opens. `make_pickles.py` adds the fixtures of a new release."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

FIXTURES = Path(__file__).with_name("fixtures")
KINDS = ("result", "verification", "claim", "verdict")
PICKLES = [f"{release}/{kind}" for release in ("15dc0e6", "b3491cf") for kind in KINDS]
# It imports nothing of pcmodel, so the pickle must find its own classes.
OPEN = """
import dataclasses, json, pickle, sys
with open(sys.argv[1], "rb") as stream:
    answer = pickle.load(stream)
assert pickle.loads(pickle.dumps(answer)) == answer
assert repr(answer).startswith(type(answer).__name__)
held = {"class": type(answer).__name__, "fields": dataclasses.asdict(answer)}
if hasattr(answer, "to_dict"):
    held["to_dict"] = answer.to_dict()
print(json.dumps(held))
"""


def part_of(new, old):
    """What `new` has under the keys of `old`, at every depth."""
    if isinstance(old, dict) and old:
        return {key: part_of(new[key], value) for key, value in old.items()}
    return new


@pytest.mark.parametrize("name", [*PICKLES, "b3491cf/constrained"])
def test_it_opens_whole_in_a_fresh_interpreter(name):
    command = [sys.executable, "-c", OPEN, FIXTURES / f"{name}.pickle"]
    opened = json.loads(subprocess.check_output(command))
    held = json.loads((FIXTURES / f"{name}.json").read_text(encoding="utf-8"))
    assert part_of(opened, held) == held
