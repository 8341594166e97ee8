"""Points together with their coordinate system, and bringing two sets of them into one."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from pcmodel.arrays import Floats, Longs
from pcmodel.errors import InputError
from pcmodel.readers.cells.crs import system_named

_WGS84 = "EPSG:4326"


@dataclass(frozen=True)
class Located:
    points: Floats
    """East before north."""
    degrees: bool
    crs: str | None = None
    """Degrees without one are WGS 84."""
    columns: list[int] = field(default_factory=list)
    description: str = ""

    def at(self, rows: Longs) -> "Located":
        """The points in these rows, and NaN for the row -1."""
        return replace(self, points=np.where(rows[:, None] < 0, np.nan, self.points[rows]))

    def unit(self, source: str) -> str:
        system = system_named(self.crs, self.points[:0], source) if self.crs else None
        return "km" if self.degrees else system.unit if system else ""


def converted(located: Located, target: Located, source: str) -> tuple[Located, list[str]]:
    """In the target's system, with a note. Unchanged if it is that, or if either has no name."""
    start, end = (it.crs or (_WGS84 if it.degrees else None) for it in (located, target))
    if start is None or end is None or start == end or (located.degrees and target.degrees):
        return located, []
    systems = [system_named(name, located.points[:0], source) for name in (start, end)]
    if systems[0] is None or systems[1] is None or located.points.shape[1] != 2:
        return located, []
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    failure = f"{source}: the points cannot be converted from {start[:60]} to {end[:60]}"
    try:
        with warnings.catch_warnings(action="ignore"):
            transformer = Transformer.from_crs(start, end, always_xy=True)
            east, north = located.points.T / (systems[0].degrees_per_unit or 1)
            points = np.column_stack(transformer.transform(east.tolist(), north.tolist()))
    except ProjError:
        raise InputError(failure) from None
    if (np.isfinite(located.points) & ~np.isfinite(points)).any():
        raise InputError(f"{failure}; check their CRS")
    points *= systems[1].degrees_per_unit or 1
    note = f"{source}: converted from {start[:60]} to {end[:60]} (unit: {target.unit(source)})"
    return replace(located, points=points, degrees=target.degrees, crs=target.crs), [note]
