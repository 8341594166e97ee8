"""Names and numbers as they are written, and errors that point at them."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from pcmodel.errors import InputError
from pcmodel.runtime.text import printable

MOST_DIGITS = 1000
"""Enough for any float, and few enough that exact arithmetic stays quick."""
_MOST_CHARACTERS = 1_000_000

_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_LETTER = r"""[^\s'"()+*/<>=!≤≥≠%,;&|-]"""
_SIGNED = re.compile(rf"[+-]?{_NUMBER}")
# A hyphen without spaces stays inside its word, so that clinic-6 is never clinic minus 6.
_TOKEN = re.compile(
    rf"""(?P<quoted>'[^']*(?:''[^']*)*'|"[^"]*(?:""[^"]*)*")
    |(?P<number>{_NUMBER}(?!-?{_LETTER}))
    |(?P<word>{_LETTER}+(?:-{_LETTER}+)*)
    |(?P<sign>[<>=!]=|\S)""",
    re.VERBOSE,
)
_SYNONYMS = {"≤": "<=", "≥": ">=", "≠": "!=", "==": "="}


@dataclass(frozen=True)
class Token:
    kind: Literal["quoted", "number", "word", "sign", "end"]
    value: str
    """Without any quotes."""
    start: int
    end: int

    def is_one_of(self, *symbols: str) -> bool:
        """What stands in quotes is never a keyword or a sign."""
        return self.kind in ("word", "sign") and self.value in symbols


def tokenize(text: str) -> list[Token]:
    """The last token marks the end."""
    if len(text) > _MOST_CHARACTERS:
        raise error(text, None, f"it has more than {_MOST_CHARACTERS:,} characters")
    tokens = []
    for match in _TOKEN.finditer(text):
        value, span = match[0], match.span()
        if match["quoted"]:
            tokens.append(Token("quoted", value[1:-1].replace(2 * value[0], value[0]), *span))
        elif value in ("'", '"'):
            raise error(text, span[0], "this quote is never closed")
        elif match["sign"]:
            tokens.append(Token("sign", _SYNONYMS.get(value, value), *span))
        else:
            tokens.append(Token("number" if match["number"] else "word", value, *span))
    return [*tokens, Token("end", "", len(text), len(text))]


def read_number(text: str) -> Fraction | None:
    """None unless it is a decimal, with an exponent of at most three digits."""
    if len(text) > MOST_DIGITS or not _SIGNED.fullmatch(text):
        return None
    return Fraction(text) if len(text.lower().partition("e")[2].lstrip("+-")) <= 3 else None


def write_number(value: Fraction) -> str:
    """Exactly: as a decimal if that is short, and otherwise as a fraction."""
    shifted = abs(value) * 10**30
    if shifted.denominator > 1:
        return str(value)
    whole, part = divmod(shifted.numerator, 10**30)
    return f"{'-' * (value < 0)}{whole}.{part:030}".rstrip("0").rstrip(".")


def write_name(name: str) -> str:
    """In quotes. A quote inside is doubled, as in CSV, and nothing else is special."""
    return "'" + name.replace("'", "''") + "'"


def excerpt(text: str, most: int = 60) -> str:
    """A user's text for an error of one short line."""
    return printable(text if len(text) <= most else f"{text[:most]}...")


def error(text: str, at: int | None, problem: str) -> InputError:
    place = ""
    if at is not None:
        rest = excerpt(text[at:], 20)
        place = f', at character {at + 1} ("{rest}")' if rest else ", at its end"
    return InputError(f'the requirement "{excerpt(text, 120)}"{place}: {printable(problem)}')
