"""Reads both of BORIS's exports: aggregated events, and tabular events with START and STOP rows."""

from collections.abc import Iterator

from ambler.errors import InputError
from ambler.readers.labels.rows import Annotation, LabelExport, NumberedRow, cell_at
from ambler.readers.problems import quote
from ambler.readers.tables.numbers import parse_number

_NO_SUBJECT = ("", "no focal subject")
_SHORTEST_FRAME_S = 0.001  # BORIS stops a state this long before one that excludes it.

_Event = tuple[int, dict[str, str]]
"""A line number, and that line's cells by the names of their columns in lower case."""


def is_header(row: list[str]) -> bool:
    """Whether a row names the columns of either export."""
    names = {cell.lower() for cell in row}
    is_tabular = "time" in names and bool(names & {"status", "behavior type"})
    return "behavior" in names and (is_tabular or {"start (s)", "stop (s)"} <= names)


def read(rows: list[NumberedRow], place: str, wearer: str | None) -> LabelExport | None:
    """The state events of one subject. `wearer` chooses among several subjects."""
    header = next((at for at, (_, row) in enumerate(rows) if is_header(row)), None)
    if header is None:
        return None
    names = [cell.lower() for cell in rows[header][1]]
    events = [
        (line, {name: cell_at(row, at) for at, name in enumerate(names)})
        for line, row in rows[header + 1 :]
        if not is_header(row)
    ]
    events = _of_one_subject(events, place, wearer)
    states = [(line, event) for line, event in events if _kind(event) != "POINT"]
    if "start (s)" in names:
        found = [
            _annotation(line, each, each["start (s)"], each["stop (s)"]) for line, each in states
        ]
    else:
        found = list(_paired(states, place))
    if len({each.file.lower() for each in found}) == 1:
        found = [each._replace(file="") for each in found]
    return LabelExport("BORIS", found, frame_s=_frame_s(events), instants=len(events) - len(states))


def _kind(event: dict[str, str]) -> str:
    """START, STOP, STATE or POINT. Versions before 8 give it as the status."""
    return (event.get("status") or event.get("behavior type", "")).upper()


def _annotation(line: int, event: dict[str, str], start: str, end: str) -> Annotation:
    file, track = event.get("observation id", ""), event.get("behavioral category", "")
    return Annotation(line, start, end, event["behavior"], file, track)


def _of_one_subject(events: list[_Event], place: str, wearer: str | None) -> list[_Event]:
    def subject(event: _Event) -> str:
        return event[1].get("subject", "").lower()

    subjects = sorted(set(map(subject, events)).difference(_NO_SUBJECT))
    if len(subjects) < 2:
        return events
    if (wearer or "").lower() not in subjects:
        raise InputError(
            f"{place}: holds the events of several subjects ({quote(', '.join(subjects))}). "
            "Import the recording with one of them as --wearer, or export only that subject."
        )
    return [each for each in events if subject(each) == (wearer or "").lower()]


def _paired(events: list[_Event], place: str) -> Iterator[Annotation]:
    """Joins each START row to the next STOP row of the same behaviour."""
    started: dict[tuple[str, ...], _Event] = {}
    for line, event in events:
        modifiers = (cell for name, cell in event.items() if name.startswith("modifier"))
        key = event.get("observation id", ""), event["behavior"], *modifiers
        if _kind(event) == "START" and key not in started:
            started[key] = line, event
        elif _kind(event) == "STOP" and key in started:
            first_line, first = started.pop(key)
            yield _annotation(first_line, first, first["time"], event["time"])
        else:
            raise _unpaired(place, line, event)
    if started:
        raise _unpaired(place, *next(iter(started.values())))


def _unpaired(place: str, line: int, event: dict[str, str]) -> InputError:
    return InputError(
        f"{place}, line {line}: {quote(event['behavior'])} does not have a START and then a STOP. "
        "Fix the unpaired events in BORIS, and export again."
    )


def _frame_s(events: list[_Event]) -> float:
    """The length of a frame of the video. A state stops on its last frame, not after it."""
    cells = (cell for _, event in events[:1] for name, cell in event.items() if name[:3] == "fps")
    fps = parse_number(next(cells, "").partition(";")[0], ",")
    return max(1 / fps, _SHORTEST_FRAME_S) if fps >= 1 else _SHORTEST_FRAME_S
