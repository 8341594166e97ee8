"""Write large synthetic inputs.

python benchmarks/generate.py clustered|roads|oneway|planning COUNT PATH
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
CLUSTERS = 40
PLANNING_SITES = 300


def clustered(count: int, path: str) -> None:
    points, _ = _towns(count, np.random.default_rng(0))
    np.savetxt(path, points, "%.4f", ",", header="x,y", comments="")


def planning(count: int, path: str) -> None:
    """Clustered clients, urban in the denser towns, and `sites.csv` with costs beside them."""
    random = np.random.default_rng(0)
    points, spreads = _towns(count, random)
    areas = np.where(spreads < 20, "urban", "rural").astype(object)
    people = random.integers(1, 500, count)
    _save(
        Path(path), "id,x,y,weight,area", "c%d,%.4f,%.4f,%d,%s", range(count), points, people, areas
    )
    # Half of the sites go where people are. The rest fill the widest gaps, or else one remote
    # client would set the radius under any budget.
    sites, nearest = np.empty((PLANNING_SITES, 2)), np.full(count, np.inf)
    for at in range(PLANNING_SITES):
        sites[at] = points[at % count if at < PLANNING_SITES // 2 else nearest.argmax()]
        nearest = np.minimum(nearest, np.hypot(*(points - sites[at]).T))
    costs = random.integers(100, 400, len(sites))
    beside = Path(path).with_name("sites.csv")
    _save(beside, "id,x,y,build_cost", "s%d,%.4f,%.4f,%d", range(len(sites)), sites, costs)


def _towns(count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Points from Gaussian towns in a square of side 1,000, and the spread of each one's town."""
    middles, spreads = random.uniform(0, 1000, (CLUSTERS, 2)), random.uniform(5, 40, CLUSTERS)
    town = random.choice(CLUSTERS, count, p=random.dirichlet(np.full(CLUSTERS, 2.0)))
    return middles[town] + random.normal(size=(count, 2)) * spreads[town, None], spreads[town]


def roads(count: int, path: str) -> None:
    """A square grid of about `count` crossings, with random street lengths."""
    side = round(count**0.5)
    grid = np.arange(side * side).reshape(side, side)
    tails = np.append(grid[:, :-1], grid[:-1])
    heads = np.append(grid[:, 1:], grid[1:])
    lengths = np.random.default_rng(0).integers(50, 500, len(tails))
    edges = np.column_stack([tails, heads, lengths])
    np.savetxt(path, edges, "%d", ",", header="from,to,length", comments="")


def oneway(count: int, path: str) -> None:
    """A grid in which two streets of three are one-way, with nodes, clients and sites beside it."""
    side, random = round(count**0.5), np.random.default_rng(0)
    grid = np.arange(side * side).reshape(side, side)
    nodes = np.column_stack([grid.ravel() % side, grid.ravel() // side]) * 100.0
    nodes += random.uniform(-30, 30, nodes.shape)
    tails = np.append(grid[:, :-1], grid[:-1])
    heads = np.append(grid[:, 1:], grid[1:])
    street = np.append(grid[:, :-1] // side, grid[:-1] % side)
    way = np.where(street == side - 1, 0, np.array([0, 1, -1])[street % 3])
    lengths = np.hypot(*(nodes[tails] - nodes[heads]).T) * random.uniform(1, 2, len(tails))
    _save(Path(path), "from,to,length,oneway", "%d,%d,%.3f,%d", tails, heads, lengths, way)
    folder = Path(path).parent
    _save(folder / "nodes.csv", "id,x,y", "%d,%.1f,%.1f", grid.ravel(), nodes)
    for name, size in (("clients", 5000), ("sites", 500)):
        points = random.uniform(0, (side - 1) * 100, (size, 2))
        _save(folder / f"{name}.csv", "x,y", "%.1f,%.1f", points)


def _save(path: Path, header: str, layout: str, *columns: ArrayLike) -> None:
    np.savetxt(path, np.column_stack(columns), layout, header=header, comments="")


if __name__ == "__main__":
    kind, count, path = sys.argv[1:]
    kinds = {"clustered": clustered, "roads": roads, "oneway": oneway, "planning": planning}
    kinds[kind](int(count), path)
