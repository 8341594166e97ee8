"""Where a table's rows are: which columns or shapes say so, and in what system."""

import re
from dataclasses import replace

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import locations, names
from pcmodel.readers.cells.crs import System, system_named
from pcmodel.readers.cells.located import Located
from pcmodel.readers.cells.numerals import MISSING
from pcmodel.readers.cells.table import Table
from pcmodel.readers.layouts import places
from pcmodel.readers.layouts.wide_columns import is_unnamed
from pcmodel.readers.options import Options, csv_line
from pcmodel.runtime.arrays import Floats
from pcmodel.runtime.text import quoted

_FLAGS = "--x-column and --y-column"


def has_coordinates(table: Table) -> bool:
    """Half a pair counts, so that a misspelt name is reported and not read as a matrix."""
    return (
        table.geometry is not None
        or any(names.ranked(table.header, role)[0] for role in ("latitude", "longitude"))
        or _has_both_axes(table)
    )


def _has_both_axes(table: Table) -> bool:
    pairs = ("latitude", "longitude"), ("x", "y")
    return any(all(_has(table, role) for role in pair) for pair in pairs)


def is_located(table: Table, options: Options) -> bool:
    """Whether the rows are places, by any evidence."""
    return bool(
        options.names_coordinates or has_coordinates(table) or locations.location_columns(table)
    )


def for_maps(table: Table, options: Options) -> Located | None:
    """Coordinates on which no distance depends, so that a flaw in them is only worth a note."""
    if not is_located(table, options):
        return None
    try:
        return on_the_ground(replace(table, notes=[]), options)
    except InputError as error:
        table.notes.append(f"{error}; so the coordinates are not kept")
        return None


def on_the_ground(table: Table, options: Options) -> Located:
    """Two coordinates a row, for the side of a network or a matrix. x and y may be degrees."""
    scratch = replace(table, notes=[])
    located = locate(scratch, replace(options, metric=None), measured=False)
    if located.points.shape[1] < 2:
        raise InputError(f"{table.source}: a place needs two coordinates")
    points = located.points[:, :2]
    table.notes += [note for note in scratch.notes if located.degrees or located.crs]
    known = points[~np.isnan(points).any(axis=1)]
    unnamed = located.crs is None and places.look_like_degrees(known)
    degrees = located.degrees or bool(unnamed and places.fit_degrees(known).all())
    return replace(located, points=points, degrees=degrees)


def _has(table: Table, role: str) -> bool:
    return bool(names.plainest(table.header, role))


def locate(table: Table, options: Options, measured: bool = True) -> Located:
    """Unless distances are `measured` between these points, heights and metrics do not apply."""
    # Columns of coordinates may place the rows that have no shape.
    if not (
        table.geometry is None
        or options.names_coordinates
        or (np.isnan(table.geometry).any() and _has_both_axes(table))
    ):
        return from_geometry(table, table.geometry, options, measured)
    listed = _listed_columns(table, options)
    if (column := _location_column(table, listed, options)) is not None:
        return _from_cells(table, column, options, measured)
    if table.unplaced and not (options.names_coordinates or has_coordinates(table)):
        raise InputError(table.unplaced)
    if listed and len(listed) != 2:
        points = np.column_stack([table.numbers(at, "coordinate") for at in listed])
        header = [table.header[at] for at in listed]
        named = all(names.plainest(header, role) for role in ("latitude", "longitude"))
        if len(listed) == 3:
            table.notes += places.unnamed_degrees(points, table.source, options, named)
        if (empty := np.isnan(points).all(axis=0)).any():
            name = header[empty.argmax()]
            raise InputError(f"{table.source}: {name!r} is empty; leave it out of --coordinates")
        titles = quoted(header, 30)
        return Located(points, False, None, listed, f"{len(listed)} coordinates from {titles}")
    columns, degrees = (
        _listed_pair(table, listed) if listed else _coordinate_columns(table, options)
    )
    small = degrees or options.metric == "great-circle"
    if measured and table.headed and not (small or options.names_coordinates):
        columns += _height_columns(table, columns[0], columns[1], options)
    roles = ("longitude", "latitude") if small else ("x", "y", "z")
    pairs = list(zip(roles, columns, strict=False))
    read = table.degrees if small else table.numbers
    points = np.column_stack([read(at, role) for role, at in pairs])
    description = " and ".join(f"{role} from {table.title(at)}" for role, at in pairs)
    if options.metric is None and not degrees:
        description = f"planar {description}"
        table.notes += places.unnamed_degrees(points[:, :2], table.source, options)
        if places.fit_degrees(np.nan_to_num(points)).all() and table.first_number:
            description += " (for degrees, give --metric great-circle)"
    return Located(points, degrees, None, columns, description)


def record_axes(table: Table, columns: list[int], options: Options) -> None:
    """For the columns that distances depend on."""
    if options.names_coordinates:
        return
    if len(columns) == 2:
        table.record(x_column=columns[0], y_column=columns[1])
    else:
        table.reading["coordinates"] = csv_line(table.header[at] for at in columns)


def _listed_columns(table: Table, options: Options) -> list[int]:
    """Those of --coordinates: names, ranges of numbers such as 2-8, or all."""
    given = options.coordinate_names
    if given == ["all"] and table.find("all") is None:
        return _numeric_columns(table, options)
    columns: list[int] = []
    for name in given:
        span = None if table.headed else re.fullmatch(r"(\d+)-(\d+)", name)
        ends = [table.named(end, "--coordinates") for end in (span.groups() if span else [name])]
        columns += range(min(ends), max(ends) + 1)
    if len(set(columns)) < len(columns):
        raise InputError(f"{table.source}: --coordinates names a column twice")
    return columns


def _given_a_role(table: Table, options: Options) -> set[int | None]:
    roles = (value for key, value in vars(options).items() if key.endswith("_column") and value)
    return set(map(table.find, roles))


def _numeric_columns(table: Table, options: Options) -> list[int]:
    """Without ids, row numbers and the columns that options give another role."""
    taken = {*_given_a_role(table, options), *names.keys(table.header)}
    columns = [
        at
        for at, name in enumerate(table.header)
        if name and not is_unnamed(name) and at not in taken and table.is_numeric(at)
        if not MISSING.issuperset(map(str.lower, table.texts(at, 200)))
    ]
    if not columns:
        raise InputError(f"{table.source}: there are no numbers in {table.listing()}")
    return columns


def _listed_pair(table: Table, columns: list[int]) -> tuple[list[int], bool]:
    for pair in (columns, columns[::-1]):
        east, north = (table.header[at] for at in pair)
        named = names.plays(east, "longitude") and names.plays(north, "latitude")
        if named or names.twin_axes(east, north) == "degrees":
            return pair, True
    return columns, False


def _location_column(table: Table, listed: list[int], options: Options) -> int | None:
    if len(listed) == 1 and not table.is_numeric(listed[0]):
        return listed[0]
    if options.names_coordinates or has_coordinates(table):
        return None
    found = locations.location_columns(table)
    if len(found) > 1:
        choices = " or ".join(map(table.title, found[:5]))
        raise InputError(f"{table.source}: the location could be {choices}; give --coordinates")
    return found[0] if found else None


def _from_cells(table: Table, column: int, options: Options, measured: bool) -> Located:
    drawn = replace(table, geometry=None, crs=None)
    locations.attach(drawn, column)
    if drawn.geometry is None:
        raise InputError(drawn.unplaced)
    # Text has no place for a CRS, so its lack is no cause for doubt where the figures are plain.
    drawn.is_geojson |= places.look_like_degrees(drawn.geometry)
    located = from_geometry(drawn, drawn.geometry, options, measured)
    description = located.description.replace("the geometry", table.title(column))
    return replace(located, columns=[column], description=description)


def _coordinate_columns(table: Table, options: Options) -> tuple[list[int], bool]:
    """The columns, east before north, and whether their names say that they hold degrees."""
    if options.x_column is not None and options.y_column is not None:
        x, y = (
            table.named(options.x_column, "--x-column"),
            table.named(options.y_column, "--y-column"),
        )
        east, north = table.header[x], table.header[y]
        swapped = names.plays(east, "latitude") or names.twin_axes(north, east) == "degrees"
        if x == y or (swapped and options.metric != "geo"):
            raise InputError(f"{table.source}: --x-column is x or longitude, --y-column the other")
        twins = names.twin_axes(east, north) == "degrees" and options.metric != "geo"
        return [x, y], names.plays(east, "longitude") or twins
    if not table.headed:
        return _unnamed_columns(table), False
    planar = _has(table, "x") and _has(table, "y")
    wants_plane = planar and options.metric not in (None, "great-circle")
    if _has(table, "latitude") and _has(table, "longitude") and not wants_plane:
        roles = ["longitude", "latitude"]
    elif planar:
        roles = ["x", "y"]
    else:
        raise InputError(
            f"{table.source}: no x and y, or latitude and longitude, among {table.listing()}; "
            + ("give x_column= and y_column=" if options.in_memory else f"give {_FLAGS}")
        )
    found = [at for role in roles if (at := table.recognised(role, _FLAGS)) is not None]
    return found, roles[0] == "longitude"


def _height_columns(table: Table, x: int, y: int, options: Options) -> list[int]:
    """The column z, unless it is empty or an option gives it another role."""
    z = table.recognised("z", _FLAGS)
    if z is None or z in _given_a_role(table, options):
        return []
    blank = np.isnan(table.numbers(z, "z"))
    if blank.all():
        table.notes.append(f"{table.source}: {table.title(z)} is empty, and is not used")
        return []
    if blank.any():
        blank &= ~np.isnan(table.numbers(x, "x") + table.numbers(y, "y"))
    if blank.any() and not options.skip_unplaced:
        flat = (
            options.spelled(f"{axis}_column", table.header[at]) for axis, at in (("x", x), ("y", y))
        )
        raise InputError(
            f"{table.where(int(blank.argmax()))}: {table.title(z)} is blank, as in {blank.sum():,} "
            f"of the rows; to measure without it, give {' and '.join(flat)}"
        )
    return [z]


def _unnamed_columns(table: Table) -> list[int]:
    width = len(table.header)
    if width == 2:
        return [0, 1]
    counts = [str(row + 1) for row in range(len(table))]
    if width == 3 and (not table.is_numeric(0) or table.texts(0) == counts):
        return [1, 2]
    raise InputError(
        f"{table.source}: there is no header; add one, or give {_FLAGS} as numbers, "
        "or --coordinates"
    )


def from_geometry(
    table: Table, points: Floats, options: Options, measured: bool = False
) -> Located:
    # One latitude of 120 is a mistake. Most points far outside the globe are a projection.
    known = points[~np.isnan(points).any(axis=1)]
    far_out = 2 * int((np.abs(known) > 360).any(axis=1).sum()) > len(known)
    crs = table.crs
    system = system_named(crs, known, table.source) if crs else None
    if system is None:
        if options.metric is None and (table.crs or far_out or not table.is_geojson):
            table.notes.append(_guessed_system(table, far_out, options, measured))
        system, crs = System(None if far_out else 1.0), None if not far_out else crs
    elif system.degrees_per_unit is None and places.look_like_degrees(points):
        message = f"the coordinates look like degrees, but are measured in the plane of {table.crs}"
        table.notes.append(Doubt("coordinate-system", f"{table.source}: {message}; check the CRS"))
    elif system.flaw:
        table.notes.append(Doubt("distorted-plane", f"{table.source}: {system.flaw}"))
    if system.degrees_per_unit is not None:
        degrees = points * system.degrees_per_unit
        return Located(degrees, True, crs, [], "longitude and latitude from the geometry")
    if options.metric == "great-circle" and far_out:
        raise InputError(f"{table.source}: the coordinates are projected, not degrees")
    reason = f"in {table.crs[:60]}" if table.crs else "as they are too large for degrees"
    unit = f" (unit: {system.unit})" if system.unit else ""
    return Located(points, False, crs, [], f"planar coordinates {reason}{unit}")


def _guessed_system(table: Table, planar: bool, options: Options, measured: bool) -> Doubt:
    cause = f"the CRS {table.crs[:60]!r} is unknown" if table.crs else "there is no CRS"
    advice = "name a CRS"
    if measured:
        metrics = ["euclidean"] if planar else ["euclidean", "great-circle"]
        advice += ", or give " + " or ".join(options.spelled("metric", it) for it in metrics)
    return Doubt(
        "coordinate-system",
        f"{table.source}: {cause}, so the coordinates are taken as "
        f"{'planar' if planar else 'degrees'} from their size; {advice}",
    )
