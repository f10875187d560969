"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_LONGEST_NUMBER = 100
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])?"
    r"(?P<digits>\d{1,3}(?:[ '\u2019]\d{3}){1,6}(?:[.,]\d+)?|[.,]?\d(?:[\d.,]{0,60}\d)?\.?)"
    r"(?P<exponent>[eE][-+]?\d{1,3})?(?(open)\)|(?P<minus>-)?)"
    r"(?: ?(?P<unit>[mun\u03bc]?s|sec|m?[gG]|m/s(?:\^?2|/s)|(?:rad|deg|°)/s|dps|[u\u03bc]T|Hz))?",
    re.ASCII,
)
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{group}\d{{3}})+(?:\{mark}\d*)?")
    for mark, group in (".,", ",.")
}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def match_number(cell: str) -> re.Match[str] | None:
    """Matches a cell that holds a number, perhaps with a unit after it."""
    return _match(cell) if len(cell) <= _LONGEST_NUMBER else None


@lru_cache(maxsize=8192)  # Inference asks several times about each of a table's first cells.
def _match(cell: str) -> re.Match[str] | None:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_DASHES)
    return _NUMBER.fullmatch(cell.strip().removeprefix("'"))


def parse_number(cell: str, decimal: str | None = ".") -> float:
    """The number in a cell, or NaN. `decimal` decides only ambiguous cells, like 1,234."""
    found = match_number(cell)
    if not found:
        return math.nan
    digits = found["digits"]
    mark = _certain_mark(found) or decimal
    if not mark:
        if "," in digits:
            return math.nan
        mark = "."
    if _GROUPED[mark].fullmatch(digits):
        digits = digits.replace("," if mark == "." else ".", "")
    try:
        value = float(
            re.sub("[ '\u2019]", "", digits).replace(mark, ".") + (found["exponent"] or "")
        )
    except ValueError:
        return math.nan
    return -value if found["open"] or found["minus"] or found["sign"] == "-" else value


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the unambiguous cells, or None if there are no such cells."""
    marks = [_certain_mark(found) for cell in cells if (found := match_number(cell))]
    points, commas = marks.count("."), marks.count(",")
    if not points and not commas:
        return None
    return "." if points >= commas else ","


def reads_both_ways(cell: str) -> bool:
    """Whether a cell's one mark could be decimal or could group thousands, as in 1,234."""
    found = match_number(cell)
    return bool(found and not found["exponent"] and _EITHER.fullmatch(found["digits"]))


def _certain_mark(found: re.Match[str]) -> str | None:
    """The decimal mark that a number must have, or None if its digits do not show it."""
    digits = found["digits"]
    marks = [character for character in digits if character in ".,"]
    if not marks or (_EITHER.fullmatch(digits) and not found["exponent"]):
        return None
    if marks.count(marks[-1]) > 1:  # Only the mark between thousands comes twice.
        return "." if marks[-1] == "," else ","
    return marks[-1]
