"""Whether cubes leave out no case."""

from collections.abc import Sequence

Path = tuple[int, ...]


def cover_all_cases(cubes: Sequence[Sequence[int]]) -> bool:
    """Whether the cubes are the leaves of a decision tree, so that any assignment extends one.

    Each split gives both values of its variable a group, and a group ends only in a cube that asks
    for nothing but the path to it. So any assignment follows some path to such a cube.
    """
    return leaves_of(cubes) is not None


def leaves_of(cubes: Sequence[Sequence[int]]) -> list[tuple[int, Path]] | None:
    """That tree's leaves from left to right: a cube's position, and its literals from the root."""
    sets = [frozenset(cube) for cube in cubes]
    sizes = [len(literals) for literals in sets]
    # A literal that a cube repeats would be tried as a split as many times.
    distinct = [list(dict.fromkeys(cube)) for cube in cubes]
    leaves = []
    # Each cube of a group holds all of the group's path, so one that is no longer is that path.
    pending: list[tuple[Path, list[int]]] = [((), list(range(len(cubes))))]
    while pending:
        path, group = pending.pop()
        if not group:
            return None
        shortest = min(group, key=sizes.__getitem__)
        if sizes[shortest] == len(path):
            leaves.append((shortest, path))
            continue
        decided = set(map(abs, path))
        for split in distinct[shortest]:
            if abs(split) not in decided and _all_name(sets, group, split):
                break
        else:
            return None
        for literal in (-split, split):
            pending.append(((*path, literal), [at for at in group if -literal not in sets[at]]))
    return leaves


def _all_name(sets: Sequence[frozenset[int]], group: Sequence[int], variable: int) -> bool:
    # Neighbours share the most, so a variable that fails is likely to do so at one of the ends.
    return all(variable in sets[at] or -variable in sets[at] for at in (group[-1], *group))
