"""Sinz's parallel counter (2005): a tree of binary adders and a comparator.

The clauses only force an adder's outputs upward, which is all that an upper bound needs.
"""

from collections.abc import Sequence

import numpy as np

from pcmodel.engines.encodings.cnf import Cnf, bound_without_counter, clause_block
from pcmodel.runtime.arrays import Ints


def parallel_counter(count: int, at_most: int) -> Cnf:
    """At most `at_most` of the variables 1..n = `count` are true.

    It has at most 3n - 2 variables and 7n - 3 floor(log2 n) - 6 clauses.
    """
    if plain := bound_without_counter(count, at_most):
        return plain
    circuit = _Circuit(count)
    bits = circuit.total(np.arange(1, count + 1, dtype=np.int32)[None, :])
    circuit.forbid_above([int(bit[0]) for bit in bits], at_most)
    return Cnf(circuit.variables, np.concatenate([block.ravel() for block in circuit.blocks]))


def weighted_counter(weights: Sequence[int], at_most: int) -> Cnf:
    """The true ones of the variables 1..n weigh at most `at_most`, which is less than all do."""
    circuit = _Circuit(len(weights))
    bits, place, waiting = [], 0, np.empty(0, np.int32)
    while place < max(weights).bit_length() or len(waiting):
        inputs = [at for at, weight in enumerate(weights, 1) if weight >> place & 1]
        bit, waiting = circuit.add_up(np.append(waiting, np.array(inputs, np.int32)))
        bits.append(bit)
        place += 1
    circuit.forbid_above(bits, at_most)
    return Cnf(circuit.variables, np.concatenate([block.ravel() for block in circuit.blocks]))


class _Circuit:
    """Every wire is an array of variables, so that counters of equal size are built together."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.blocks: list[Ints] = []

    def total(self, inputs: Ints) -> list[Ints]:
        """For each row of inputs, the bits of its sum, lowest first."""
        counters, width = inputs.shape
        if width <= 1:
            return list(inputs.T)
        # The first part fills its bits exactly, and the last input is the adder's carry in.
        split = (1 << (width.bit_length() - 1)) - 1
        first, second, carry = inputs[:, :split], inputs[:, split:-1], inputs[:, -1]
        if first.shape == second.shape:
            both = self.total(np.vstack([first, second]))
            left, right = [bit[:counters] for bit in both], [bit[counters:] for bit in both]
        else:
            left, right = self.total(first), self.total(second)
        bits = []
        for place, a in enumerate(left):
            if place < len(right):
                bit, carry = self._full_adder(a, right[place], carry)
            else:
                bit, carry = self._half_adder(a, carry)
            bits.append(bit)
        return [*bits, carry]

    def add_up(self, inputs: Ints) -> tuple[int, Ints]:
        """The lowest bit of the inputs' sum, and carries that add up to the rest."""
        carries = [inputs[:0]]
        while len(inputs) > 1:
            if whole := len(inputs) // 3 * 3:
                odd, carry = self._full_adder(*inputs[:whole].reshape(3, -1))
            else:
                (odd, carry), whole = self._half_adder(inputs[:1], inputs[1:]), 2
            inputs = np.append(inputs[whole:], odd)
            carries.append(carry)
        return int((inputs if len(inputs) else self._wire(1))[0]), np.concatenate(carries)

    def forbid_above(self, bits: list[int], bound: int) -> None:
        """A larger number has a 1 where the bound has a 0, and all of the bound's higher 1s."""
        ones: list[int] = []
        for place, bit in reversed(list(enumerate(bits))):
            if bound >> place & 1:
                ones.append(-bit)
            else:
                self.blocks.append(clause_block((*ones, -bit)))

    def _half_adder(self, a: Ints, b: Ints) -> tuple[Ints, Ints]:
        odd, carry = self._wire(len(a)), self._wire(len(a))
        self.blocks.append(clause_block((a, -b, odd), (-a, b, odd), (-a, -b, carry)))
        return odd, carry

    def _full_adder(self, a: Ints, b: Ints, c: Ints) -> tuple[Ints, Ints]:
        odd, carry = self._wire(len(a)), self._wire(len(a))
        self.blocks += [
            clause_block((a, b, -c, odd), (a, -b, c, odd), (-a, b, c, odd), (-a, -b, -c, odd)),
            clause_block((-a, -b, carry), (-a, -c, carry), (-b, -c, carry)),
        ]
        return odd, carry

    def _wire(self, counters: int) -> Ints:
        self.variables += counters
        return np.arange(self.variables - counters + 1, self.variables + 1, dtype=np.int32)
