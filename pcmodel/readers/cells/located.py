"""Points together with their coordinate system, and bringing two sets of them into one."""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells.crs import is_wgs84, system_named
from pcmodel.runtime.arrays import Floats, Longs

_WGS84 = "EPSG:4326"
# About 2 m, which is as well as WGS 84 itself is defined. A smaller shift, as from NAD83, also
# depends on the grids that PROJ has on this machine, and a certificate must verify on any.
_LEAST_SHIFT_DEGREES = 2e-5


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

    @property
    def system(self) -> str | None:
        """`crs`, with one name for all the spellings of WGS 84."""
        return _WGS84 if self.degrees and (not self.crs or is_wgs84(self.crs)) else self.crs

    @property
    def other_crs(self) -> str | None:
        """`crs`, unless it is the WGS 84 that degrees are in by default."""
        return None if self.system == _WGS84 else self.crs

    def unit(self, source: str) -> str:
        system = system_named(self.crs, self.points[:0], source) if self.crs else None
        return "km" if self.degrees else system.unit if system else ""


def converted(located: Located, target: Located, source: str) -> tuple[Located, list[str]]:
    """In the target's system, with a note. Unchanged if it is that, or if either has no name."""
    start, end = located.system, target.system
    if start is None or end is None or start == end:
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
    known = np.isfinite(located.points).all(axis=1)
    if not np.isfinite(points[known]).all():
        raise InputError(f"{failure}; check their CRS")
    points[~known] = np.nan
    points *= systems[1].degrees_per_unit or 1
    if located.degrees and target.degrees:
        shifts = ((points - located.points)[known] + 180) % 360 - 180
        if (np.abs(shifts) < _LEAST_SHIFT_DEGREES).all():
            return replace(located, crs=target.crs), [_left_as_they_are(start, end, source)]
    note = f"{source}: converted from {start[:60]} to {end[:60]} (unit: {target.unit(source)})"
    return replace(located, points=points, degrees=target.degrees, crs=target.crs), [note]


def _left_as_they_are(start: str, end: str, source: str) -> str:
    """PROJ also moves nothing where it knows no shift between two datums."""
    from pyproj import CRS

    note = f"{source}: the degrees of {start[:60]} are taken as those of {end[:60]}"
    # Datums from satellites share one ellipsoid and nearly agree. Older ones have their own.
    with warnings.catch_warnings(action="ignore"):
        sizes = {round(it.semi_major_metre) for name in (start, end) if (it := CRS(name).ellipsoid)}
    if len(sizes) < 2:
        return note
    return Doubt(
        "coordinate-system",
        f"{note}, as no shift between these datums is known here, though it may be hundreds of "
        "metres; convert one of the files to the other's system",
    )


def in_wgs84(located: Located) -> Located:
    """As web maps and GeoJSON need them. Unchanged if they cannot be converted."""
    try:
        return converted(located, Located(np.empty((0, 2)), True), "the map")[0]
    except InputError:
        return located
