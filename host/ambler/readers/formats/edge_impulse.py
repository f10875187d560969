"""Reads a sample in Edge Impulse's data acquisition format, which is written as JSON or CBOR."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NoReturn

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.problems import NotARecordingError
from ambler.readers.tables.numbers import parse_number
from ambler.readers.tables.rows import text_of_rows
from ambler.readers.tables.text import Text

ORIGIN = "Edge Impulse"
MAX_CBOR_BYTES = 2**25
_MAX_CBOR_DEPTH = 16
_CBOR_START = re.compile(rb"[\xa1-\xb7\xbf](iprotected|isignature|gpayload)")


def is_cbor(start: bytes) -> bool:
    """Whether a file begins as a CBOR map whose first key is one of this format's."""
    return bool(_CBOR_START.match(start))


def is_payload(node: Any) -> bool:
    """Whether a part of a parsed document holds a sample's sensors and values."""
    return isinstance(node, dict) and {"interval_ms", "sensors", "values"} <= node.keys()


def convert_cbor(member: Member) -> list[Text]:
    """The one table in a CBOR sample."""
    import cbor2

    content = member.read(MAX_CBOR_BYTES + 1)
    if len(content) > MAX_CBOR_BYTES:
        raise InputError(
            f"{member.place}: past the limit of {MAX_CBOR_BYTES // 2**20} MiB for a CBOR file. "
            "Export it as CSV, which has no limit."
        )
    try:
        # The format uses no tags, and some tags would let a small file stand for a huge one.
        no_tags: Any = defaultdict(lambda: _refuse_tag)
        document = cbor2.loads(content, max_depth=_MAX_CBOR_DEPTH, semantic_decoders=no_tags)
    except cbor2.CBORDecodeError as error:
        raise InputError(
            f"{member.place}: the CBOR is damaged or cut short ({error}). Export it again."
        ) from error
    if not is_payload(document.get("payload")):
        raise NotARecordingError(
            f"{member.place}: not a recording: its payload lacks interval_ms, sensors or values."
        )
    return [table_of(document["payload"], member.name, member.place, "CBOR")]


def table_of(payload: dict[str, Any], name: str, place: str, encoding: str) -> Text:
    """The table of a sample's payload. `encoding` is "JSON" or "CBOR", for messages."""
    sensors, values = payload["sensors"], payload["values"]
    interval_ms = parse_number(str(payload["interval_ms"]))
    has_sensors = isinstance(sensors, list) and all(isinstance(each, dict) for each in sensors)
    if not (0 < interval_ms < 1e9 and has_sensors and sensors):
        raise InputError(
            f"{place}: Edge Impulse's format needs a positive interval_ms and a list of sensors."
        )
    if not (isinstance(values, list) and values and all(isinstance(row, list) for row in values)):
        raise NotARecordingError(f"{place}: not a recording: its values are not rows of x, y, z.")

    def rows() -> Iterator[list[object]]:
        yield ["time (ms)", *(f"{each.get('name')} ({each.get('units')})" for each in sensors)]
        for number, row in enumerate(values):
            yield [number * interval_ms, *row]

    return text_of_rows(name, place, f"{ORIGIN} {encoding}", rows)


def _refuse_tag(*_: object) -> NoReturn:
    raise ValueError("it holds a tag")
