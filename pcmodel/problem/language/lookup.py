"""What a requirement's names stand for in an instance: sites, columns, rows and scenarios."""

import difflib
import operator
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from pcmodel.errors import InputError
from pcmodel.problem.language.parser import Condition
from pcmodel.problem.language.tokens import Token, error, read_number
from pcmodel.runtime.text import label, quoted

if TYPE_CHECKING:
    from pcmodel.problem.columns import Column

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Names:
    """The names of one kind, such as the sites' ids."""

    def __init__(self, text: str, kind: str, names: Iterable[str]) -> None:
        self.text, self.kind, self.names = text, kind, list(names)
        self.positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            self.positions.setdefault(label(name), []).append(position)

    def position(self, token: Token) -> int:
        found = self.positions.get(label(token.value), [])
        found = [at for at in found if self.names[at] == token.value] or found
        if len(found) == 1:
            return found[0]
        name = quoted([token.value])
        problem = f"there is no {self.kind} {name}; {_suggestion(token.value, self.names)}"
        raise error(self.text, token.start, f"{name} fits several names" if found else problem)

    def find(self, token: Token) -> str:
        return self.names[self.position(token)]


class Table:
    """The columns of the clients or of the sites."""

    def __init__(self, text: str, row: str, size: int, columns: Mapping[str, "Column"]) -> None:
        self.text, self.row, self.size, self.columns = text, row, size, columns

    def column(self, name: Token) -> "Column":
        if not self.columns:
            source = "--sites" if self.row == "site" else "--weights, or as the main file"
            problem = f"the {self.row}s have no columns; give their table with {source}"
            raise error(self.text, name.start, problem)
        return self.columns[Names(self.text, f"{self.row} column", self.columns).find(name)]

    def numbers(self, name: Token) -> list[Fraction]:
        """Each is the decimal that it prints as."""
        column = self.column(name)
        try:
            numbers = column.numbers().tolist()
        except InputError as cause:
            raise error(self.text, name.start, str(cause)) from None
        exact = {number: Fraction(repr(number)) for number in set(numbers)}
        return [exact[number] for number in numbers]

    def rows(self, conditions: Sequence[Condition]) -> list[int]:
        """Those that meet every condition. That none does is most likely a mistake."""
        rows = list(range(self.size))
        for condition in conditions:
            meets = self._meets(condition)
            if not (rows := [row for row in rows if meets[row]]):
                problem = f"no {self.row} meets these conditions"
                raise error(self.text, conditions[0].column.start, problem)
        return rows

    def _meets(self, condition: Condition) -> list[bool]:
        if order := _ORDERS.get(condition.comparison):
            bound = Fraction(condition.value.value)
            return [order(number, bound) for number in self.numbers(condition.column)]
        cells = [label(cell) for cell in self.column(condition.column).texts()]
        value, distinct = label(condition.value.value), set(cells)
        equal = distinct & {value}
        if (number := read_number(value)) is not None:
            equal = {cell for cell in distinct if read_number(cell) == number}
        column, folded = quoted([condition.column.value]), value.casefold()
        if not equal:
            hint = _suggestion(value, sorted(distinct))
            problem = f"no {self.row} has {quoted([value])} in the column {column}; {hint}"
            raise error(self.text, condition.value.start, problem)
        if alike := sorted(cell for cell in distinct - equal if cell.casefold() == folded):
            problem = (
                f"the column {column} has {quoted([value])} and also {quoted(alike)}, which only "
                "case tells apart; spell them alike, or more differently"
            )
            raise error(self.text, condition.value.start, problem)
        return [(cell in equal) == (condition.comparison == "=") for cell in cells]


def _suggestion(name: str, known: Sequence[str]) -> str:
    folded = {it[:100].casefold(): it for it in known}
    if nearest := difflib.get_close_matches(name[:100].casefold(), folded, 1):
        return f"did you mean {quoted([folded[nearest[0]]])}?"
    return f"choose from {quoted(known)}"
