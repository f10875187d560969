"""Works out how a text separates its cells, and what decorates its lines."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace

from ambler.readers.options import bad_option
from ambler.readers.tables.dates import match_stamp
from ambler.readers.tables.numbers import match_number

SPACE = " "
SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", SPACE: "space"}

# What the Arduino IDE, PlatformIO and terminal programs put before each line they receive.
_TIME = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?"
ARRIVAL = re.compile(rf"(?:\[({_TIME})\]|({_TIME}) -?>)[ \t]?")
_UNMARKED_ARRIVAL = re.compile(rf"({_TIME}):?[ \t]+(?=[^\s,;]+(?:[,;] ?[^\s,;]+){{2,}}\W*$)")
_TAG = re.compile(r"[A-Za-z][A-Za-z/_ ]{0,30}[:=>][ \t]*(?=[-+]?\d)")
_BRACKETED = re.compile(r"[(\[<](.*[,;\t].*)[)\]>]\s*")
_WORD = re.compile(r'"[^"]*"|[^\s"]+(?: [(\[][^\d()\[\]][^()\[\]]*[)\]])?')
_SAMPLED_LINES = 60


@dataclass(frozen=True)
class Dialect:
    """How to split a line.

    arrival: matches the time of arrival, if a terminal put one before each line.
    wrapped: each line starts with a tag like "a/g:", or lies whole in brackets or quotes.
    terminated: a semicolon ends each row, as in WISDM, where a line may hold two rows.
    """

    separator: str = ","
    arrival: re.Pattern[str] | None = None
    wrapped: bool = False
    terminated: bool = False

    @property
    def stamped(self) -> bool:
        """Whether each line begins with its time of arrival."""
        return self.arrival is not None

    @property
    def arrival_columns(self) -> int:
        """How many columns the time of arrival adds before the line's own: 1 or 0."""
        return 1 if self.stamped else 0

    @property
    def is_plain(self) -> bool:
        """Whether lines are ordinary delimited text, which Arrow can parse."""
        return not (self.stamped or self.wrapped or self.separator == SPACE)

    def cells(self, line: str) -> list[str]:
        """The line's cells, without its time of arrival."""
        line = take_arrival(line, self.arrival)[1]
        if self.wrapped:
            line = _unwrap(line)
        if self.terminated:
            line = line.partition(";")[0]
        if self.separator == SPACE:
            words = _WORD.findall(line) if re.search(r'["(\[]', line) else line.split()
            return [word.strip('"') for word in words]
        cells = line.split(self.separator)
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return [cell.strip() for cell in cells]

    def row(self, line: str) -> list[str]:
        """The line's cells, after its time of arrival if lines have one."""
        cells = self.cells(line)
        return [take_arrival(line, self.arrival)[0], *cells] if self.arrival else cells


def take_arrival(line: str, arrival: re.Pattern[str] | None = ARRIVAL) -> tuple[str, str]:
    """Splits a line into its time of arrival, which may be empty, and the rest."""
    found = arrival.match(line) if arrival else None
    return (found[found.lastindex or 0], line[found.end() :]) if found else ("", line)


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, a date or a time."""
    return bool(cell and (match_number(cell) or match_stamp(cell)))


def infer_dialect(lines: list[str], separator: str | None) -> Dialect:
    """The dialect under which the most text reads as numbers and times, in rows of one width."""
    lines = [line for line in lines if line.strip()]
    declared = re.fullmatch(r'"?sep=([^\w"])"?\s*', lines[0], re.IGNORECASE) if lines else None
    separator = _checked(separator)
    if not separator and declared and declared[1].isascii():
        separator = declared[1]
    sample = [line for line in lines if re.search(r"\d", line)][-_SAMPLED_LINES:]
    most = len(sample) / 2
    arrival = _find_arrival(sample)
    bare = [take_arrival(line, arrival)[1] for line in sample]
    base = Dialect(arrival=arrival, wrapped=sum(_unwrap(line) != line for line in bare) > most)
    candidates = [replace(base, separator=each) for each in separator or SEPARATOR_NAMES]
    if separator in (None, ",") and sum(line.rstrip().endswith(";") for line in bare) > most:
        candidates.append(replace(base, terminated=True))
    return max(candidates, key=lambda dialect: _score(dialect, sample))


def _find_arrival(lines: list[str]) -> re.Pattern[str] | None:
    """The pattern of the time of arrival that most lines begin with, or None."""
    if 2 * sum(bool(ARRIVAL.match(line)) for line in lines) > len(lines):
        return ARRIVAL
    # A word after a time could be its zone or "PM". It is data only if it varies between lines.
    rests = [line[found.end() :] for line in lines if (found := _UNMARKED_ARRIVAL.match(line))]
    varies = len({re.split("[,;]", rest)[0] for rest in rests}) > 2
    return _UNMARKED_ARRIVAL if varies and 2 * len(rests) > len(lines) else None


def _score(dialect: Dialect, lines: list[str]) -> int:
    """How many characters of these lines read as values. With spaces, only one width counts."""
    scores: Counter[int] = Counter()
    for line in lines:
        cells = dialect.cells(line)
        if sum(map(bool, cells)) > 1:
            values = [cell for cell in cells[:100] if is_value(cell)]
            width = len(cells) if dialect.separator == SPACE else 0
            scores[width] += sum(map(len, values))
    return max(scores.values(), default=0)


def _unwrap(line: str) -> str:
    """A line without its leading tag, or without the quotes or brackets around all of it."""
    if tag := _TAG.match(line):
        return line[tag.end() :]
    if line.count('"') == 2 and line[0] == line[-1] == '"':
        return line[1:-1]
    bracketed = _BRACKETED.fullmatch(line) if len(line) < 1000 else None
    return bracketed[1] if bracketed and not re.search(r"[()\[\]]", bracketed[1]) else line


def _checked(separator: str | None) -> str | None:
    """The character that the --separator option names, or None if it is not given."""
    named = {name: character for character, name in SEPARATOR_NAMES.items()} | {"\\t": "\t"}
    if separator is None:
        return None
    if separator.lower() in named:
        return named[separator.lower()]
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0':
        raise bad_option("separator", separator, "one character, 'tab' or 'space'")
    return separator
