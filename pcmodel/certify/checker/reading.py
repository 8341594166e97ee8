"""Reading an input as a certificate says that it was read, where today's guess is another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pcmodel.certify.checker.container import Certificate
from pcmodel.errors import Doubt, code_of
from pcmodel.problem.instance import Instance
from pcmodel.readers import read_with
from pcmodel.readers.options import Options
from pcmodel.runtime.files import PathLike


def replayed(
    path: PathLike, claim: Certificate, given: Mapping[str, Any], unaided: Instance | Exception
) -> Instance:
    """The author chose this reading, so it always has a warning that says how `unaided` differs."""
    stored, keywords = claim.reading, {**claim.read_options, **given}
    options = Options(**keywords, literal=stored is None, replayed=stored.files if stored else {})
    instance = read_with(path, options)
    if isinstance(unaided, Exception):
        instead = f"refuses it ({unaided})"
    else:
        same = {*instance.notes, *instance.warnings}
        differing = [it for it in (*unaided.warnings, *unaided.notes) if it not in same]
        instead = "reads it otherwise" + (f" ({'; '.join(differing)})" if differing else "")
    how = "as the certificate says" if stored else "as an earlier pcmodel did"
    doubts = [
        Doubt(
            "stored-reading",
            f"the certificate fits only if the input is read {how}, so check that this is the "
            f"problem that you mean; by itself, this pcmodel {instead}",
        )
    ]
    # Explicit options settle the doubts that came with the guess.
    repeated = set(map(code_of, instance.warnings))
    doubts += [
        Doubt(code, f"the author's reading gave a warning of the kind {code!r}")
        for code in dict.fromkeys(stored.warning_codes if stored else ())
        if code not in repeated
    ]
    return replace(instance, warnings=(*doubts, *instance.warnings))


def is_replayed(instance: Instance) -> bool:
    return "stored-reading" in map(code_of, instance.warnings)
