"""Write large synthetic inputs: python benchmarks/generate.py clustered|roads|oneway COUNT PATH"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

CLUSTERS = 40


def clustered(count: int, path: str) -> None:
    """Points from Gaussian towns of differing size and spread, in a square of side 1,000."""
    random = np.random.default_rng(0)
    middles, spreads = random.uniform(0, 1000, (CLUSTERS, 2)), random.uniform(5, 40, CLUSTERS)
    town = random.choice(CLUSTERS, count, p=random.dirichlet(np.full(CLUSTERS, 2.0)))
    points = middles[town] + random.normal(size=(count, 2)) * spreads[town, None]
    np.savetxt(path, points, "%.4f", ",", header="x,y", comments="")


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
    {"clustered": clustered, "roads": roads, "oneway": oneway}[kind](int(count), path)
