"""A result as HTML, for a notebook's cell."""

from collections.abc import Iterable
from html import escape
from itertools import islice
from typing import Any

from pcmodel.problem.instance import Instance
from pcmodel.questions.result import Result
from pcmodel.report.assignment import center_columns
from pcmodel.report.placement import assign
from pcmodel.report.spreadsheets import rows
from pcmodel.report.summary import facts
from pcmodel.runtime.text import number, printable, some

_MOST_CENTERS = 25


def result_html(result: Result, instance: Instance | None) -> str:
    summary, centers = facts(result, instance), ""
    if result.centers and instance is None:
        summary["Centers"] += f": {some(result.centers, _MOST_CENTERS)}"
    elif result.centers and instance is not None:
        columns = center_columns(instance, assign(instance, result))
        lines = [_cells("th", (name.replace("_", " ") for name in columns))]
        lines += (_cells("td", row) for row in islice(rows(*columns.values()), _MOST_CENTERS))
        if (more := len(result.centers) - _MOST_CENTERS) > 0:
            lines.append(_cells("td", [f"and {more:,} more"]))
        centers = _table(lines)
    head = _table(_cells("th", [label]) + _cells("td", [text]) for label, text in summary.items())
    # The classes stop MathJax from reading dollar signs in ids.
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{head}{centers}</div>'


def _table(lines: Iterable[str]) -> str:
    return "<table>\n" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table>\n"


def _cells(tag: str, values: Iterable[Any]) -> str:
    return "".join(f'<{tag} style="text-align: left">{_text(value)}</{tag}>' for value in values)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return escape(printable(value)) if isinstance(value, str) else number(value)
