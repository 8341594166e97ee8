"""An instance packed once for a cluster, and unpacked once in each of its workers."""

import copy
import os
import pickle
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

from pcmodel.model.reduce.coverage import Coverage
from pcmodel.problem.instance import Instance

_opened: dict[bytes, Coverage] = {}


class Parcel:
    def __init__(self, instance: Instance) -> None:
        # No search reads an id, and a million of them would outweigh the coordinates.
        clients, sites = (cast(Any, range(count)) for count in instance.distances.shape)
        distances = copy.copy(instance.distances)
        for name in list(vars(distances)):
            if isinstance(getattr(type(distances), name, None), cached_property):
                delattr(distances, name)
        bare = replace(
            instance,
            distances=distances,
            client_ids=clients,
            site_ids=sites,
            places=None,
            client_columns={},
            site_columns={},
        )
        vars(bare)["requirements"] = instance.requirements  # Binding them again would take the ids.
        self._token, self._content = os.urandom(16), pickle.dumps(bare, pickle.HIGHEST_PROTOCOL)
        self.size = len(self._content)

    def open(self) -> Coverage:
        """The same object each time in one process, so that its indexes are built once."""
        if self._token not in _opened:
            _opened.clear()
            _opened[self._token] = Coverage(pickle.loads(self._content))
        return _opened[self._token]
