"""Write large synthetic inputs: python benchmarks/generate.py clustered|roads COUNT PATH"""

import sys

import numpy as np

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


if __name__ == "__main__":
    kind, count, path = sys.argv[1:]
    {"clustered": clustered, "roads": roads}[kind](int(count), path)
