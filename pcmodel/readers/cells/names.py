"""The usual names of columns, in any case and spelling."""

import re
from functools import lru_cache

_UNIT = r"( (km|m|mi|miles?|met(er|re)s?|s|secs?|seconds?|mins?|minutes?|h|hours?))?"
_KEY = r"( ?(id|name|code|no|number))?"
_PLACE = r"(centroid|location|position|utm|proj|grid|map|geo)"
# The middle of a cell, in the grids of the German census.
_CELL = r" mp( \d+k?m)?"
_DEGREES = r"( ?(deg|degrees|dd|wgs ?84))?"
_SITE_WORD = (
    r"\b(site|facilit(y|ie)|store|depot|candidate|cent(er|re)|hospital|clinic|warehouse|station"
    r"|school|hub|plant|branch)s?(\b|\d)"
)
_PEOPLE = (
    r"(pop|population|tot p|inhabitants|residents|persons|people|households|patients|aged?|ages"
    r"|males?|females?|einwohner|habitants|inwoners|poblaci[oó]n|人口)"
)
_QUALIFIER = r"(total|tot|all|est|estimate|n|num|to|under|over|plus|and)"

# For each role, patterns over a name's words, from the plainest to the least plain.
_ROLES = {
    "latitude": (
        rf"(decimal )?(lat|latitude|latitud|breitengrad|緯度|纬度|위도){_DEGREES}",
        r".+ lat(itude)?",
    ),
    "longitude": (
        rf"(decimal )?(lon|long|lng|longitude|longitud|längengrad|経度|經度|经度|경도){_DEGREES}",
        r".+ (lon|long|lng|longitude)",
    ),
    "x": (
        rf"(x|x ?coord(inate)?|coord x|point x|pos x|x pos|eastings?){_UNIT}",
        rf"{_PLACE} x|x{_CELL}",
    ),
    "y": (
        rf"(y|y ?coord(inate)?|coord y|point y|pos y|y pos|northings?){_UNIT}",
        rf"{_PLACE} y|y{_CELL}",
    ),
    "z": (rf"(z|z ?coord(inate)?|coord z|point z|pos z|z pos){_UNIT}",),
    "id": (
        r"id",
        r"(client|customer|site|facility|store|node|point|location|place|zone|geo) ?id",
        r"iata|icao|code|key|name|label|(client|customer|site|facility|store|location) name",
        r"client|customer|site|facility|store|node|point|location|place|town|city|zone|sector"
        r"|lsoa|msoa|tract|zip( ?code)?|post ?code|area code|region|district|fips",
        r".+ (id|name|code)|objectid|fid|index",
    ),
    "weight": (
        r"weights?",
        r"demand|population|pop ?\d*|population \d+|total pop(ulation)?|inhabitants|residents"
        r"|((n|num) )?patients",
    ),
    "distance": (
        rf"((total|travel|drive|driving|road|network) ?)?"
        rf"(distance|dist|cost|time|duration|length|minutes|seconds|km|miles|met(er|re)s){_UNIT}",
        r"(.+ )?(distance|dist|cost|time|duration|length)( .+)?"
        # A shapefile cuts names to ten letters, here and in "destinatio".
        r"|travel tim|total (leng|trav|minu|kilo|mile|mete|driv|walk)",
    ),
    "client": (rf"(client|customer|demand point|incident){_KEY}|demand (id|name)",),
    "site": (rf"(site|facility|store|depot|candidate|center|centre){_KEY}",),
    "origin": (rf"(origin|orig){_KEY}",),
    "destination": (rf"(destination|dest){_KEY}", r"destinatio"),
    "from": (rf"(from|start){_KEY}",),
    "to": (rf"(to|end){_KEY}",),
    "tail": (
        rf"u|tail|source|src|(from|start|source|init) ?node{_KEY}|node ?(1|a|from)",
        rf"[afiu] ?node{_KEY}|node [iu]",
    ),
    "head": (
        rf"v|head|target|dst|(to|end|target|term) ?node{_KEY}|node ?(2|b|to)",
        rf"[btjv] ?node{_KEY}|node [jv]",
    ),
    "input": (r"(input|in) ?f?id",),
    "near": (r"(target|near) ?f?id",),
    "open": (r"existing|(must )?open|required|fixed|keep",),
    "closed": (r"closed|excluded?|forbidden",),
}

ENDS = (
    ("client", "site"),
    ("origin", "destination"),
    ("from", "to"),
    ("tail", "head"),
    ("input", "near"),
)
"""The roles of the two ids in a row of a long table or an edge list."""


@lru_cache(maxsize=1024)
def words(name: str) -> str:
    """ "DestinationName", "destination_name" and "Destination name (text)" are one name."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", name)
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare))).lower()


def ranked(header: list[str], role: str) -> list[list[int]]:
    """The columns that may play a role, in groups, the plainest names first."""
    spelled = [words(name) for name in header]
    groups = []
    for pattern in _ROLES[role]:
        matches = re.compile(pattern).fullmatch
        groups.append([at for at, name in enumerate(spelled) if matches(name)])
    return groups


def plainest(header: list[str], role: str) -> list[int]:
    """The columns with the plainest name for a role that this header has."""
    return next(filter(None, ranked(header, role)), [])


def plays(name: str, *roles: str) -> bool:
    return any(plainest([name], role) for role in roles)


def keys(header: list[str]) -> set[int]:
    """The columns whose names can only be those of ids. A site may be called Town or Store."""
    *plain, _, suffixed = ranked(header, "id")
    return {at for group in (*plain, suffixed) for at in group}


def stem(name: str) -> str:
    """What "Depot 7" and "Depot B" share."""
    return re.sub(r"\d+|\b\w$", "", words(name)).strip()


def sounds_like_site(name: str) -> bool:
    return re.search(_SITE_WORD, words(name)) is not None


def counts_people(name: str) -> bool:
    """Such as "pop_2011", "TOT_P" and "males 0-14", but not a site called "Age Concern"."""
    letters = " ".join(re.findall(r"[^\W\d]+", words(name)))
    return (
        re.fullmatch(rf"({_QUALIFIER} )*{_PEOPLE}( ({_QUALIFIER}|{_PEOPLE}))*", letters) is not None
    )


def year_in(name: str) -> int | None:
    found = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", name)
    return int(found[0]) if found else None


def twin_axes(first: str, second: str) -> str | None:
    """Whether two names are one but for the axis, the first east: "degrees", "plane" or None."""
    east, north = first.casefold(), second.casefold()
    for ours, theirs in (
        ("longitude", "latitude"),
        ("long", "lat"),
        ("lon", "lat"),
        ("lng", "lat"),
    ):
        # Longton and Latton are places.
        if (
            ours in east
            and not (first.isalpha() and first.istitle())
            and east.replace(ours, theirs) == north
        ):
            return "degrees"
    if sounds_like_site(first):
        return None
    spelled = words(first).split(), words(second).split()
    differing = [pair for pair in zip(*spelled, strict=False) if pair[0] != pair[1]]
    if len(differing) != 1 or len(spelled[0]) != len(spelled[1]):
        return None
    (ours, theirs) = differing[0]
    glued = (ours[0], theirs[0], ours[1:]) == ("x", "y", theirs[1:])
    glued |= (ours[-1], theirs[-1], ours[:-1]) == ("x", "y", theirs[:-1])
    return "plane" if glued or (ours, theirs) == ("e", "n") else None


def is_usual(name: str) -> bool:
    return plays(name, *_ROLES)
