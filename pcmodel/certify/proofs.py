"""What a certificate says. These are plain records: the solver fills them, the checker doubts them.

The cover problem of a `BoundProof` is built in this way, by the solver and the checker alike:

1. Rows are `clients` and columns are `sites`, both in the order given, which is rising. A column
   covers a row if the cost is below `threshold`. Of the columns, `at_most` may open: p less the
   sites that must be open. None of those sites may cover a client in `clients`.
2. Whatever any usable site covers among the rows must lie within what one column covers.
3. Once, not repeatedly: each row with a single column opens it. Those columns and the rows that
   they cover leave, and `at_most` falls by their number. The rest is renumbered from 0, in order.

If `at_most` is then negative or a row has no column, no refutation is needed.

Under side constraints the problem is built differently:

1. As above, but a row demands the redundancy less the sites that must be open and cover it, which
   must leave at least 1. A column that is its client's own site meets the whole demand. Both bounds
   of a limit fall by its coefficients of the sites that must be open. None of those is a column.
2. A usable site that is no column covers no row as its own site. Its holders are columns that cover
   all its rows and are of its kind: they have its coefficient in every limit. Unless it covers no
   row at all, it has as many holders as the largest demand. In any case it has so many that, when
   they are open, each limit in which it has a positive coefficient reaches its least and each in
   which it has a negative one stays within its most, whichever other columns are open.
3. If rows may be left out, those that are alike in columns, demand and own column merge into the
   first of them, and their weights add up.

A standard adds rows, which `clients` lists by their numbers in `Requirements.standard_rows`. Such a
row demands 1 and has no own site. A site covers it if that is within the standard's distance of its
client, whatever the threshold. The budgets are those of `Requirements.row_budgets`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pcmodel.runtime.arrays import Ints, Longs

LEAF, PASS = -1, -2
WEIGHT_BITS = 40
KNAPSACK_BITS = 28
PACKING_BITS = 12


@dataclass(frozen=True)
class WeightTree:
    """Branching on columns, with integer row weights at each node, listed in preorder.

    At a node where k more columns may open, count only uncovered rows and undecided columns. Let
    `total` be the rows' weight and a column's load the weight of its rows. A leaf has `total` above
    the sum of the k largest loads. Any other node first closes each column whose load, plus the
    k - 1 largest, is below `total`. Its first child opens the node's column and its second closes
    it. A node with k = 0 must be a leaf. One leaf alone is the LP bound.
    """

    columns: Ints
    """For each node the column to branch on, or -1 at a leaf."""
    weights: Ints
    """A matrix with a row for each node and a column for each row of the cover problem."""


@dataclass(frozen=True)
class DualTree:
    """Branching under side constraints, with whole multipliers at each node, in preorder.

    At a node, k more columns may open. A row's `need` is its demand less its open columns, or 0 if
    its own is open, and only rows in need count. Its other columns can `help` if at least `need`
    of them are undecided and `need` <= k. A row is lost unless they can, or its own column is
    undecided and k >= 1. A budget's `spare` is what the lost rows leave of it. A limit `wants` its
    least less its open columns' coefficients, and has `room` for its most less those.

    A node is a leaf by counting if k < 0, if the lost rows cannot be left out, if no sum between a
    limit's negative and its positive undecided coefficients lies from its wants to its room, or if
    the limits need more than k columns. One that is not met needs the shortfall divided by its
    largest coefficient in size, rounded up. These needs add up if no column is in two limits.
    All that is exact. What follows uses each budget's `coarse(WEIGHT_BITS)`.

    The multipliers are y >= 0 for each row, then u >= 0 for each budget, then m for each limit. A
    row that is not lost is worth y * need. If there are budgets and it fits the spare of each, it
    is worth at most the sum of u times its weight in each. Let `total` be the rows' worth, less u
    times each spare, plus for each limit m * wants if m > 0, or else m * room. An undecided
    column's load is m times its coefficient in each limit, plus y * need for each row that owns it,
    plus y for each other row that it can help. The loads of any cover's further columns sum to at
    least `total`.

    Rank the loads, with negative ones as 0 and padded with 0. The slack is the sum of the first k,
    less `total`, and a leaf has a negative one. Any other node closes each column whose load is
    more than the slack under the k-th, and opens each that is more than the slack over the next.
    It then has one child, or two: the first opens the node's column and the second closes it.
    """

    columns: Ints
    """For each node the column to branch on, or LEAF, or PASS for one child."""
    sizes: Ints
    """How many of each node's multipliers are not 0."""
    places: Ints
    """Those multipliers' positions, node after node."""
    values: NDArray[np.float32]
    """Each is cut to a whole number."""


@dataclass(frozen=True)
class KnapsackBound:
    """Under capacities: a weight for each client, of which no p sites can take in enough.

    It is about all clients and all usable sites, and no cover problem is built. A site's load is at
    least the most weight that it could take: of the clients that it covers and, unless they may
    split, that fit in it. For that, demands and capacities lose their low bits until the largest
    has KNAPSACK_BITS; where clients may split, capacities are rounded up. The load is the
    fractional knapsack's value, rounded down for whole clients and up for those that may split.
    With a `grain`, which only whole clients may have, it is the 0-1 knapsack's on demands and
    capacities divided by the grain and rounded down.

    The weights' sum must exceed the loads of the best choice of sites, plus what one budget could
    leave out, as a fractional knapsack of the clients that fit in it. That choice keeps the limits
    if they all count disjoint sets of usable sites, and otherwise ignores them.
    """

    weights: Ints
    grain: int


@dataclass(frozen=True)
class Shortage:
    """Under capacities: the sums alone rule out every radius. See `problem.shortage`."""


@dataclass(frozen=True)
class Cube:
    """Binary DRAT that refutes the counter's CNF together with these unit clauses."""

    literals: tuple[int, ...]
    drat: bytes


@dataclass(frozen=True)
class CounterProof:
    """A counter tree, from which the checker builds a CNF, and refutations that cover all cases.

    With m columns, nodes 0..m-1 are the columns and node m + t joins the two earlier nodes
    `children[t]`. The last node is the root. Column j is variable j + 1. Inner node m + t, with
    `bands[t] = (low, high)` and 1 <= low <= high, has a variable for each count k from low to high,
    meaning "at least k of my columns are open". These are numbered on from m + 1, by t and then k.
    A column has the band (1, 1). Every node also has the count 0, which is true and unnamed.

    Every cover of `at_most` columns or fewer satisfies these clauses, whatever the bands:

    - For each inner node, and each count i of its first child and j of its second with
      i + j >= low: "i and j imply min(i + j, high)". It is left out if the sum reaches `high`
      also with the next lower count of either child.
    - "k + 1 implies k" within each band.
    - "Not high" for the root, whose `high` must exceed `at_most`.
    - An inner node is plain if its `low` and its children's are all 1. For each plain node:
      "1 implies 1 of a child".
    - For each row: "1 of one of these nodes". They are its columns at first, and any two children
      of a plain node are replaced by that node, repeatedly.

    With side constraints, which must leave no row out, the last rule is for rows that demand 1.
    The other rows, and then the limits, which must be counts, are quotas. A row's `top` is its
    demand. A limit's is its least, or its most + 1 if that is larger and some columns must stay
    closed. A quota with a top above 0 has a part at each node over any of its columns. At a column,
    that is the column's variable. Where only one child has a part, it is the node's too. Where both
    do, the part has a variable for each count up to the sum of theirs, or to `top` if that is less.
    Variables are numbered on by node, quota and count, but rows with the same two parts and size
    share one.

    - For each part, and counts i and j of its two, from 0: "i + j + 1 implies i + 1 of the first or
      j + 1 of the second", where a count that one of those lacks is false. For a limit's part, also
      "i and j imply i + j". Either is left out if the part lacks the count.
    - "k implies the node's k", for the counts that both have.
    - At the root: for a row, "its demand, or its own column"; for a limit, "its least" if that is
      above 0, and "not its most + 1" if it has more columns than its most.
    """

    children: Ints
    bands: Ints
    cubes: tuple[Cube, ...]


@dataclass(frozen=True)
class ConquestProof:
    """The formula of a `CounterProof`, refuted by cube and conquer with clause sharing.

    Each job has given lemmas and then steps, both as binary DRAT. A step's lemma must be RUP from
    the formula, the job's given lemmas and its earlier steps. A given lemma that is relied on must
    be added, byte for byte, by one of the first `seen` jobs. Some job adds the empty clause.
    """

    children: Ints
    bands: Ints
    seen: tuple[int, ...]
    """For each job."""
    read: Callable[[int], tuple[bytes, bytes]]
    """A job's given lemmas and its steps, from the disk."""


@dataclass(frozen=True)
class PackingProof:
    """Under capacities, for whole clients of whom none is left out: a counter with more clauses.

    Its rows are all clients and its columns all usable sites, which cover as in `KnapsackBound`.
    At most p open, the limits hold, and each site that must be open is a unit clause.
    Demands and capacities lose their low bits until the largest has PACKING_BITS.

    A site whose clients all fit in it stands for "goes there" itself. Each other, in turn, numbers
    on a variable "goes there" for each of its clients, by falling demand and then in order, which
    implies the site. Then come its nodes (k, s), by k and then s: "of the clients from the k-th on,
    those that go there take at most s". Each s is lowered to the largest sum that they can make. A
    node is false if s < 0, true if they all fit, and else a variable, made only where a clause
    names it. The clauses are (0, capacity); "(k, s) implies (k + 1, s)"; and "(k, s) and the k-th
    goes there imply (k + 1, s less its demand)". Last, each client goes somewhere.
    """

    counter: CounterProof


Refutation = (
    WeightTree | DualTree | CounterProof | ConquestProof | KnapsackBound | PackingProof | Shortage
)


@dataclass(frozen=True)
class BoundProof:
    """No p sites serve all of `clients` at a cost below `threshold`."""

    threshold: float
    clients: Longs
    sites: Longs
    refutation: Refutation | None
