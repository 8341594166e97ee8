"""What the name of a coordinate reference system says about coordinates. pyproj knows."""

import json
import math
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.runtime.arrays import Floats

# Nearly every GeoJSON file that names a system names this one, and pyproj is slow to import.
_WGS84 = re.compile(r"(?i)(.*\bCRS:?84|(.*\b)?EPSG\D.*\b4326|EPSG:4326)")
_EARTH_METRES = 6_371_000
_MOST_DISTORTION = 0.05
_SAMPLED_POINTS = 200


@dataclass(frozen=True)
class System:
    degrees_per_unit: float | None
    """None for a plane."""
    unit: str = ""
    flaw: str | None = None
    """Why distances between these points are not those on the ground."""


def is_wgs84(name: str) -> bool:
    return _WGS84.fullmatch(name) is not None


def system_named(name: str, points: Floats, source: str) -> System | None:
    """None if the name is unknown."""
    if is_wgs84(name):
        return System(1.0)
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About old spellings such as +init=.
            crs = CRS.from_user_input(name)
    except (CRSError, UnicodeError):
        return None
    if crs.is_geocentric or not crs.axis_info or len(crs.axis_info) < 2:
        raise InputError(
            f"{source}: {crs.name} has no east and north axes; convert the points to EPSG:4326"
        )
    axis = crs.axis_info[0]
    if not crs.is_geographic:
        return System(None, axis.unit_name, _distortion(crs, points) if crs.is_projected else None)
    on_earth = crs.ellipsoid is None or math.isclose(
        crs.ellipsoid.semi_major_metre, _EARTH_METRES, rel_tol=0.01
    )
    flaw = None if on_earth else f"{crs.name} is not of the Earth, but the distances are"
    return System(round(math.degrees(axis.unit_conversion_factor), 9), flaw=flaw)


def short_name(crs: Any) -> str | None:
    """A name such as EPSG:25832 for WKT, PROJJSON or a pyproj object, where there is one."""
    code = crs.get("id") if isinstance(crs, dict) else None
    if isinstance(code, dict):
        return f"{code.get('authority')}:{code.get('code')}"
    name = json.dumps(crs) if isinstance(crs, dict) else None if crs is None else str(crs)
    # A GeoPackage has these two for layers without a system.
    return None if not name or re.search("(?i)undefined (cartesian|geographic)", name) else name


def _distortion(crs: Any, points: Floats) -> str | None:
    from pyproj import Proj
    from pyproj.exceptions import ProjError

    if not len(points):
        return None
    sample = points[:: len(points) // _SAMPLED_POINTS + 1]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            projection = Proj(crs)
            factors = projection.get_factors(*projection(sample[:, 0], sample[:, 1], inverse=True))
    except ProjError:
        return None  # A few systems have no inverse.
    scales = np.append(factors.tissot_semimajor, factors.tissot_semiminor)
    scales = scales[np.isfinite(scales) & (scales > 0)]
    worst = float(scales[np.abs(scales - 1).argmax()]) if len(scales) else 1.0
    for_display = bool(re.search("(?i)pseudo.mercator|web.mercator|google", crs.name))
    if not for_display and abs(worst - 1) <= _MOST_DISTORTION:
        return None
    return (
        f"in {'Web Mercator' if for_display else crs.name} these points' distances are as much as "
        f"{worst:.3g} times those on the ground; convert them to EPSG:4326 or a local projection"
    )
