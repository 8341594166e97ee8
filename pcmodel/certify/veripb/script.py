"""The rules of VeriPB's proof format 1.1, written as they come.

A literal is a name, with `~` before it if negated. A method that derives a constraint returns its
number.
"""

from collections.abc import Iterable, Sequence
from typing import BinaryIO


class NoExport(Exception):
    """Why there is no pseudo-Boolean proof of this certificate."""


def negated(literal: str) -> str:
    return literal[1:] if literal[0] == "~" else "~" + literal


def terms_of(literals: Iterable[str]) -> str:
    return "".join(f"1 {literal} " for literal in literals)


class Script:
    def __init__(self, stream: BinaryIO, given: int) -> None:
        self._stream, self.last = stream, given
        self._write(f"pseudo-Boolean proof version 1.1\nf {given}")

    def comment(self, text: str) -> None:
        self._write(f"* {text}")

    def clause(self, literals: Iterable[str]) -> int:
        """One that follows by unit propagation."""
        return self.implied(terms_of(literals))

    def implied(self, terms: str) -> int:
        """As `clause`, from `terms_of` its literals."""
        return self._derive(f"rup {terms}>= 1 ;")

    def total(self, parts: Sequence[int | str]) -> int:
        """The sum of constraints. A part may also be "N F *", or a literal for "it is >= 0"."""
        return self._derive(f"pol {parts[0]}" + "".join(f" {part} +" for part in parts[1:]))

    def redundant(self, terms: str, degree: int, made_true: str) -> int:
        """A constraint that any solution can be made to meet by setting one literal."""
        return self._derive(f"red {terms}>= {degree} ; {_witness([made_true])}")

    def close_for(self, sites: Sequence[str], holder: str, at_most: int) -> int:
        """All `sites` are closed: a solution with any of them can open `holder` instead."""
        closed = [negated(site) for site in sites]
        witness = _witness([*closed, holder])
        self._write(f"red {terms_of(closed)}>= {len(sites)} ; {witness} ; begin")
        self._write(f"proofgoal {at_most}")
        # Those lines assume that one of the sites is open, and that the exchange opens too many.
        self.last += 2
        self._write(f"c {self.total([self.last - 1, self.last, at_most])}\nend")
        return self._derive("end")

    def delete(self, numbers: Iterable[int]) -> None:
        if listed := " ".join(map(str, numbers)):
            self._write(f"del id {listed}")

    def conclude(self) -> None:
        self._write(f"c {self.clause([])}")

    def _derive(self, line: str) -> int:
        self._write(line)
        self.last += 1
        return self.last

    def _write(self, line: str) -> None:
        self._stream.write(f"{line}\n".encode("ascii"))


def _witness(made_true: Iterable[str]) -> str:
    return " ".join(f"{it.lstrip('~')} -> {int(it[0] != '~')}" for it in made_true)
