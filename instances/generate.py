"""Write the sample files: `python instances/generate.py [FOLDER]`. Every place is made up."""

import math
import random
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path

SEED = 7
_STARTS = ("Alpha", "Beta", "Gamma", "Delta", "Zeta", "Theta", "Kappa", "Sigma", "Omega", "Iota")
_ENDS = ("ton", "ford", "bury", "wick", "dale", "field")
# Open ocean, so that nobody takes the towns for real ones.
_WEST, _SOUTH = -31.0, 44.0
_KM_A_DEGREE = 111.2
_KM_A_DEGREE_EAST = 79.3


@dataclass(frozen=True)
class Place:
    name: str
    east: float
    north: float
    """Kilometres from the region's south-western corner."""

    def km_to(self, other: "Place") -> float:
        return math.hypot(self.east - other.east, self.north - other.north)

    def row(self) -> str:
        latitude, longitude = (
            _SOUTH + self.north / _KM_A_DEGREE,
            _WEST + self.east / _KM_A_DEGREE_EAST,
        )
        return f"{self.name},{latitude:.4f},{longitude:.4f}"


def samples() -> dict[str, str]:
    """Each file's name and text. Only `random()` is used, which Python keeps reproducible."""
    rng = random.Random(SEED)
    towns = _towns(rng)
    depots = [
        Place(
            f"Depot {letter}",
            20 + 40 * column + 16 * rng.random(),
            10 + 32 * row + 16 * rng.random(),
        )
        for letter, (row, column) in zip("ABCDEFGHIJKL", product(range(3), range(4)), strict=True)
    ]
    people = [round(400 * 60 ** rng.random() ** 2) for _ in towns]
    return {
        "towns.csv": _lines(
            "id,latitude,longitude,population",
            (f"{town.row()},{count}" for town, count in zip(towns, people, strict=True)),
        ),
        "depots.csv": _lines(
            "id,latitude,longitude,existing",
            (f"{depot.row()},{'Y' if depot is depots[5] else 'N'}" for depot in depots),
        ),
        "minutes.csv": _travel_times(towns, depots, rng),
        "roads.csv": _lines("from,to,length", _roads(towns, rng)),
        "graph40.txt": _pmed(40, 100, 4, rng),
        "scatter80.tsp": _tsplib(80, rng),
    }


def _lines(header: str, rows: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in (header, *rows))


def _towns(rng: random.Random) -> list[Place]:
    towns: list[Place] = []
    for start, end in product(_STARTS, _ENDS):
        while True:
            town = Place(start + end, 170 * rng.random(), 100 * rng.random())
            on_the_island = math.hypot(town.east / 85 - 1, town.north / 50 - 1) < 1.08
            if on_the_island and all(town.km_to(other) > 7 for other in towns):
                break
        towns.append(town)
    return towns


def _travel_times(towns: list[Place], depots: list[Place], rng: random.Random) -> str:
    def minutes(town: Place) -> str:
        times = (3 + town.km_to(depot) * (1 + 0.35 * rng.random()) for depot in depots)
        return ",".join([town.name, *(f"{time:.1f}" for time in times)])

    return _lines(",".join(["town", *(depot.name for depot in depots)]), map(minutes, towns))


def _roads(towns: list[Place], rng: random.Random) -> Iterable[str]:
    """Two towns are joined unless a third lies between them, which keeps the network whole."""
    for one, other in combinations(towns, 2):
        direct = one.km_to(other)
        thirds = (town for town in towns if town not in (one, other))
        if all(math.hypot(one.km_to(town), other.km_to(town)) > direct for town in thirds):
            yield f"{one.name},{other.name},{direct * (1.05 + 0.3 * rng.random()):.1f}"


def _pmed(nodes: int, edges: int, p: int, rng: random.Random) -> str:
    pairs = {(node, node + 1) for node in range(1, nodes)}
    while len(pairs) < edges:
        low, high = sorted(1 + int(nodes * rng.random()) for _ in range(2))
        if low != high:
            pairs.add((low, high))
    rows = (f"{low} {high} {1 + int(100 * rng.random())}" for low, high in sorted(pairs))
    return _lines(f"{nodes} {edges} {p}", rows)


def _tsplib(count: int, rng: random.Random) -> str:
    header = (
        f"NAME: scatter{count}\nCOMMENT: random points\nTYPE: TSP\nDIMENSION: {count}\n"
        "EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION"
    )
    rows = [f"{at + 1} {1000 * rng.random():.1f} {1000 * rng.random():.1f}" for at in range(count)]
    return _lines(header, [*rows, "EOF"])


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for name, text in samples().items():
        (folder / name).write_bytes(text.encode())
