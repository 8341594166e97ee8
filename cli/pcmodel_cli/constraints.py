"""The side constraints, declared once for every command that takes them."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any, cast

from pcmodel.errors import InputError
from pcmodel_cli.signatures import Command, OptionTable, with_group
from pcmodel_cli.solving import exact_fraction

if TYPE_CHECKING:
    from pcmodel.problem.constraints import ConstraintKeywords
    from pcmodel.problem.instance import Instance

_OPTIONS: OptionTable = {
    "outliers": (int, "N", "Up to N clients may be left out."),
    "share": (str, "95%", "Serve at least this share of the weight, or of the clients."),
    "redundancy": (int, "K", "A client's cost is that of its K-th nearest center."),
    "exempt_centers": (bool, None, "With --redundancy, a client that is a center needs no other."),
    "at_most": (list[str], "GROUP=N", "Open at most N sites of a group. Repeatable."),
    "at_least": (list[str], "GROUP=N", "Open at least N sites of a group. Repeatable."),
    "capacity": (float, "X", "The most weight, or clients, that a site takes."),
    "split": (bool, None, "With capacities, a client's weight may be divided among sites."),
    "budget": (float, "X", "The most that the open sites may cost together. -p is then optional."),
    "close_at_most": (int, "N", "At most N of today's sites may close."),
    "apart": (float, "D", "No two centers are nearer to each other than D."),
    "require": (
        list[str],
        "TEXT",
        "A standard, as '80% within 15', or a rule, as 'A + B <= 1'. Repeatable.",
    ),
}


class SideConstraints:
    """The side constraints that the user gave, as the library's keywords."""

    def __init__(self, given: dict[str, Any]) -> None:
        if "share" in given:
            given["share"] = _share(given["share"])
        for name in given.keys() & {"at_most", "at_least"}:
            given[name] = _counts(f"--{name.replace('_', '-')}", given[name])
        self.keywords = cast("ConstraintKeywords", given)
        if given:
            from pcmodel.problem.constraints import Constraints

            Constraints.of(**given)  # A mistyped option is reported before a long file is read.

    def bind(self, instance: "Instance") -> "Instance":
        from pcmodel.problem.constraints import Constraints

        return instance.under(Constraints.of(**self.keywords))


def with_constraints(command: Command) -> Command:
    """Replace a command's parameter `constraints` by the side constraints."""
    return with_group(command, "constraints", _OPTIONS, SideConstraints)


def _share(text: str) -> Decimal:
    share = exact_fraction("--share", text)
    if not (share.is_finite() and Decimal("1e-30") < share <= 1):
        raise InputError(f"--share takes a share such as 95% or 0.95, not {text!r}")
    return share


def _counts(flag: str, items: list[str]) -> dict[str, int]:
    counts = {}
    for item in items:
        group, _, count = (part.strip() for part in item.rpartition("="))
        if not (group and count.isdecimal() and len(count) < 10):
            raise InputError(f"{flag} takes a group and a count, such as north=2, not {item!r}")
        if group in counts:
            raise InputError(f"{flag} names the group {group!r} twice")
        counts[group] = int(count)
    return counts
