"""Which kind of table a file holds."""

from pcmodel.errors import InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.locations import location_columns
from pcmodel.readers.cells.table import Table
from pcmodel.readers.layouts.coordinates import has_coordinates, is_located
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.pairs import names_a_cost, names_both_ends, read_pairs
from pcmodel.readers.layouts.points import read_points
from pcmodel.readers.layouts.wide import read_wide
from pcmodel.readers.layouts.wide_columns import has_units, starts_with_figures
from pcmodel.readers.options import NETWORK_OPTIONS, Options


def read_table(table: Table, options: Options) -> Draft:
    kind = options.format or _layout(table, options)
    if kind == "points":
        unused = ["unreachable", "client_column", "site_column", "distance_column", "transpose"]
        options.refuse([*unused, *NETWORK_OPTIONS], table.source, "points")
        table.reading["format"] = kind
        return read_points(table, options, options.weights is None, options.sites is None)
    unused = [] if options.has_second_file else ["x_column", "coordinates"]
    if kind == "matrix":
        unused += ["site_column", "distance_column", *NETWORK_OPTIONS]
        options.refuse(unused, table.source, "a wide matrix")
        table.reading["format"] = kind
        return read_wide(table, options)
    if not options.has_second_file:
        unused.append("id_column")
    options.refuse([*unused, "transpose"], table.source, "a table of pairs")
    return read_pairs(table, options)


def _layout(table: Table, options: Options) -> str:
    """ "pairs" leaves it to the rows to tell an origin-destination table from an edge list."""
    given = [options.x_column] if options.x_column else options.coordinate_names[:1]
    # The columns may be those of a second file.
    if given and not (
        options.has_second_file and given != ["all"] and table.find(given[0]) is None
    ):
        return "points"
    # A GIS draws the trips between places too.
    trips = not table.is_geojson and names_both_ends(table) and names_a_cost(table)
    if table.geometry is not None and not trips and options.site_column is None:
        return "points"
    if table.unplaced and not (names_both_ends(table) or options.site_column):
        if table.line_ends is not None and not is_located(table, options):
            raise InputError(
                f"{table.unplaced}; or name them among {table.listing()} with --client-column, "
                "--site-column and --distance-column, as for trips (for roads, with --format edges)"
            )
        return "points"
    if table.layout is not None:
        return table.layout
    if options.site_column is not None or options.distance_column is not None:
        return "pairs"
    if not table.headed:
        if options.transpose or options.directed:
            return "matrix" if options.transpose else "pairs"
        return "points" if location_columns(table) else _unnamed_layout(table)
    if _lists_its_rows(table):
        return "matrix"
    if names_both_ends(table) and (names_a_cost(table) or not has_coordinates(table)):
        return "pairs"
    if has_coordinates(table) or (options.client_column is None and _is_located_by_text(table)):
        return "points"
    if names_a_cost(table) and len(table.header) > 2:
        return "pairs"
    looked_at = range(min(len(table.header), 20))
    ids = None if starts_with_figures(table) else 0
    prose = [at for at in looked_at if table.is_prose(at) and not has_units(table, at, ids)]
    if len(looked_at) < 2 or 2 * len(prose) > len(looked_at):
        raise InputError(
            f"{table.source}: found no coordinates or costs among {table.listing()}; give "
            "--x-column and --y-column, or --client-column, --site-column and --distance-column"
        )
    return "matrix"


def _is_located_by_text(table: Table) -> bool:
    """A matrix or a table of trips may say where its clients are, but has signs of its own."""
    found = location_columns(table)
    if not found:
        return False
    rest = [at for at in range(1, min(len(table.header), 20)) if at not in found]
    sites = [table.header[at] for at in rest if table.is_numeric(at) or has_units(table, at)]
    sites = [name for name in sites if not names.plays(name, "weight")]
    if len(sites) > 1 and len(set(map(names.stem, sites))) == 1:
        return False
    cells = table.texts(found[0], 2000)
    return not (names_a_cost(table) and (len(found) > 1 or 2 * len(set(cells)) <= len(cells)))


def _unnamed_layout(table: Table) -> str:
    width = len(table.header) - (not starts_with_figures(table))
    if width == len(table) and (width > 3 or _zero_diagonal(table)):
        return "matrix"
    if len(table.header) == 2 and width == 2:
        return "points"
    raise InputError(
        f"{table.where(0)}: there is no header that names the columns; add one such as id,x,y, "
        "number them in --x-column and --y-column or --coordinates, "
        "or give --format points, matrix, long or edges"
    )


def _zero_diagonal(table: Table) -> bool:
    first = len(table.header) - len(table)
    return not any(table.texts(first + at)[at].strip("0.,:") for at in range(len(table)))


def _lists_its_rows(table: Table) -> bool:
    """A square matrix may well have places called X and Y."""
    return len(table.header) == len(table) + 1 and set(table.header[1:]) == set(table.texts(0))
