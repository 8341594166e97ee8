"""Opening what an earlier release pickled."""

from dataclasses import MISSING, fields
from typing import Any


def restore(self: Any, state: dict[str, Any]) -> None:
    """A dataclass's `__setstate__`, which also fills in the fields that were added since.

    A plain default needs no help, as it is an attribute of the class.
    """
    for item in fields(self):
        if item.default_factory is not MISSING:
            vars(self)[item.name] = item.default_factory()
    vars(self).update(state)
