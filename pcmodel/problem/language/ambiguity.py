"""Rules that parse, but that could mean something else with these sites' ids."""

import unicodedata
from bisect import bisect_left
from collections.abc import Collection

from pcmodel.problem.language.parser import ParsedRule
from pcmodel.problem.language.tokens import error, excerpt, tokenize, write_name


def refuse_numbers_that_are_ids(text: str, rule: ParsedRule, ids: Collection[str]) -> None:
    """In A + 7 <= 1 and in A <= 7, the 7 may be a site whose quotes were forgotten."""
    terms = [term for side in rule.sides for term in side]
    is_pair = len(terms) == 2 and any(term.site is term.first for term in terms)
    for side in rule.sides:
        for term in side:
            # One site is sensibly compared with 0 or 1, and with no other number.
            if not term.is_constant or not (len(side) > 1 or (is_pair and term.factor > 1)):
                continue
            typed = term.first.value
            numerator, slash, rest = typed.partition("/")
            signed = text[max(term.first.start - 1, 0) : term.first.end]
            for name in (typed, numerator.strip(), signed if signed[0] == "-" else typed):
                if name in ids:
                    digits = numerator.strip()
                    other = (f"{digits}.0" if digits.isdecimal() else f"0{digits}") + slash + rest
                    name, other = excerpt(name), excerpt(other)
                    advice = f"write '{name}' for it, or {other} for the number"
                    raise error(text, term.first.start, f"{name} is also a site: {advice}")


def refuse_ids_read_in_pieces(text: str, rule: ParsedRule, ids: Collection[str]) -> None:
    """With a site called "A + B" or "2 A", those words need quotes one way or the other."""
    sites = [term.site for side in rule.sides for term in side if term.site]
    bare = [site.start for site in sites if site.kind == "word"]
    if not bare:
        return
    tokens = tokenize(text)[:-1]
    starts, ends = {it.start: it for it in tokens}, {it.end for it in tokens}
    for name in (unicodedata.normalize(form, it) for it in ids for form in ("NFC", "NFD")):
        start = -1
        while not name.isidentifier() and (start := text.find(name, start + 1)) >= 0:
            end = start + len(name)
            is_in_pieces = start in starts and end in ends and starts[start].end < end
            if is_in_pieces and bisect_left(bare, start) < bisect_left(bare, end):
                whole = excerpt(write_name(name))
                raise error(text, start, f"{whole} is also one site: quote it, or each site in it")
