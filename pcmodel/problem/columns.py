"""The other columns of the clients' and the sites' tables, which requirements may name."""

from collections.abc import Sequence
from typing import Protocol

from pcmodel.runtime.arrays import Floats


class Column(Protocol):
    """A value for each client or each site, in the instance's order."""

    def texts(self) -> Sequence[str]:
        """The cells, stripped. That of a client or a site that the table lacks is empty."""

    def numbers(self) -> Floats:
        """Raises an InputError that names the first cell that is no finite number."""
