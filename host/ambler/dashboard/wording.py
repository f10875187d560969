"""The page's fields, and the rewording of messages that were written for the command line."""

import re
from typing import NamedTuple

from ambler.core.window import WINDOW_S
from ambler.learning.evaluation.held_out_gestures import SPLIT_ADVICE
from ambler.learning.streams import ADD_LABELS


class Field(NamedTuple):
    """A text field of Import options. `number` is the type of its value if that is not text."""

    label: str
    example: str = ""
    number: type[int] | type[float] | None = None


# Each key is a field of `ReadOptions`. The fields that are seldom needed come last.
IMPORT_FIELDS = {
    "wearer": Field("Wearer"),
    "position": Field("Worn at"),
    "activity": Field("Activity throughout"),
    "columns": Field("Columns", "time,ax,ay,az"),
    "rate": Field("Rate, Hz", number=float),
    "accel_unit": Field("Accel unit", "g, mg, m/s2 or counts a g"),
    "gyro_unit": Field("Gyro unit", "rad/s or deg/s"),
    "time_unit": Field("Time unit", "s, ms, us or ns"),
    "date_order": Field("Date order", "dmy, mdy or ymd"),
    "timezone": Field("Time zone", "Europe/Oslo"),
    "sensor": Field("Sensor", "part of its name"),
    "accel_zero": Field("Reading at 0 g", number=float),
    "sign": Field("Sign", "standard or ios"),
    "separator": Field("Separator", "a character, tab or space"),
    "decimal": Field("Decimal mark", ". or ,"),
    "skip_rows": Field("Rows to skip", number=int),
    "encoding": Field("Encoding", "cp1251"),
}

_FIELD_OF_FLAG = {
    **{name.replace("_", "-"): each.label for name, each in IMPORT_FIELDS.items()},
    "labels": "Label file",
    "activity-from": "Unlabelled files",
    "model-bytes": "Size limit",
    "udp": "Address to listen on",
    "phone": "Network to listen on",
    "phyphox": "Address in the app",
    "serial": "Serial port",
}
_PHRASES = {
    ADD_LABELS: f"A label needs over {WINDOW_S:g} s of unbroken samples. Lengthen yours in Label.",
    SPLIT_ADVICE: "If a label covers several repeats, choose it in Label and use “Split repeats”.",
    "give --activity-from folder": "set “Unlabelled files” to “Take their folder's name”",
    "since `host classes merge`": "since the merge",
    "since `host classes rename`": "since the renaming",
    "since `host import`": "since the import",
}
_MERGE_COMMAND = re.compile(r"run `host classes merge ('[^`]*?'|\S+) ([^`]+)`")
_UNDO_COMMAND = re.compile(r" ?`host label id:\d+ --undo` takes that back\.")
# A flag inside a quoted command belongs to that command, so commands are matched and left alone.
_COMMAND_OR_FLAG = re.compile(r"`[^`]*`|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(=|(?![\w.]\w))")


def for_the_page(message: str) -> str:
    """The message with the page's own fields in place of the command line's flags."""
    for phrase, own_phrase in _PHRASES.items():
        message = message.replace(phrase, own_phrase)
    message = _MERGE_COMMAND.sub(r"merge \1 into \2 in Label", message)
    return _COMMAND_OR_FLAG.sub(_field_name, _UNDO_COMMAND.sub("", message))


def _field_name(match: re.Match[str]) -> str:
    flag, equals_sign = match.groups()
    if flag not in _FIELD_OF_FLAG:
        return match[0]
    return f"“{_FIELD_OF_FLAG[flag]}”{' ' if equals_sign else ''}"
