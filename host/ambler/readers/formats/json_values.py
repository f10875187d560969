"""Reads JSON: Edge Impulse's format, lists of samples, columns of samples, and JSON Lines."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest
from typing import Any

from ambler.errors import InputError
from ambler.readers.archive import Member
from ambler.readers.formats import edge_impulse
from ambler.readers.problems import NotARecordingError
from ambler.readers.signals.columns import meaning
from ambler.readers.tables.rows import text_of_rows
from ambler.readers.tables.table import HEAD_LINES, MAX_COLUMNS
from ambler.readers.tables.text import Text, pieces

MAX_DOCUMENT_BYTES = 2**28  # A document is parsed whole, unlike JSON Lines, which have no limit.
_MAX_DEPTH = 4
_MAX_SENSORS = 99  # A key with more values than this names something other than a sensor.
_SURVEYED_RECORDS = 1000
_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*["}]|\[\s*[\[{\]])')
_SENSOR_KEYS = ("sensor", "name")


def convert(member: Member, text: Text) -> list[Text] | None:
    """The tables in a JSON file, or None if the file is not JSON."""
    start = next(pieces(member, text.origin), b"")
    if not _START.match(start):
        return None
    lines = [line for line in start.splitlines()[:5] if line.strip()]
    if len(lines) > 1 and all(_record(line) for line in lines[:2]):
        return [_of_records(member.name, member.place, partial(_json_lines, text))]
    document = _parse(member, text.origin)
    notes = tuple(settings(document))
    tables = _tables(document, member.name, member.place, depth=0)
    texts = [replace(each, notes=notes) for each in tables]
    if not texts:
        raise NotARecordingError(
            f"{member.place}: not a recording: the JSON holds no list of samples. Export it as CSV."
        )
    return texts


def settings(document: Any) -> list[str]:
    """The plain values near the top of a document, as "name: value" lines like title rows."""
    if not isinstance(document, dict):
        return []
    groups = [document, *(each for each in document.values() if isinstance(each, dict))]
    pairs = ((key, value) for group in groups for key, value in group.items())
    plain = (f"{key}: {value}" for key, value in pairs if not isinstance(value, dict | list))
    return list(islice(plain, HEAD_LINES))


def parse_or_none(content: bytes) -> Any:
    """The document in some JSON, or None if it is damaged or nested too deeply."""
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        return None


def _parse(member: Member, encoding: str) -> Any:
    content = bytearray()
    for piece in pieces(member, encoding):
        content += piece
        if len(content) > MAX_DOCUMENT_BYTES:
            raise InputError(
                f"{member.place}: past the limit of {MAX_DOCUMENT_BYTES // 2**20} MiB for one "
                "JSON document. Export it as CSV, which has no limit."
            )
    try:
        return json.loads(content.decode("utf-8-sig", "replace"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{member.place}: the JSON is damaged or cut short ({error}). Export it again."
        ) from error


def _tables(node: Any, name: str, place: str, depth: int) -> Iterator[Text]:
    """Searches a parsed document for anything that is shaped like a table."""
    if isinstance(node, dict):
        columns = {key: value for key, value in node.items() if _is_column(value)}
        if edge_impulse.is_payload(node):
            yield edge_impulse.table_of(node, name, place, "JSON")
        elif isinstance(node.get("columns"), list) and _is_list_of(node.get("data"), list):
            yield text_of_rows(name, place, "JSON", lambda: [node["columns"], *node["data"]])
        elif len(columns) >= 3:
            cells = [each.values() if isinstance(each, dict) else each for each in columns.values()]
            yield text_of_rows(name, place, "JSON", lambda: [columns, *zip_longest(*cells)])
        elif depth < _MAX_DEPTH:
            for key, value in islice(node.items(), MAX_COLUMNS):
                yield from _tables(value, f"{name}/{key}", place, depth + 1)
    elif _is_list_of(node, list):
        yield text_of_rows(name, place, "JSON", lambda: node)
    elif _is_list_of(node, dict):
        key = next((key for key in _SENSOR_KEYS if all(key in each for each in node)), None)
        sensors = defaultdict(list)
        for record in node:
            sensors[str(record[key]) if key else ""].append(record)
        if not 1 < len(sensors) <= _MAX_SENSORS:
            yield _of_records(name, place, lambda: node)
            return
        for sensor, records in sensors.items():
            yield _of_records(f"{name}/{sensor}", f"{place}, {sensor}", records.copy)


def _of_records(
    name: str, place: str, records: Callable[[], Iterable[dict[str, Any] | None]]
) -> Text:
    """A table with a row for each record, or for each sample where a record holds a packet."""

    def samples() -> Iterator[dict[str, Any] | None]:
        for record in records():
            count = _packet_length("", record) if record else 0
            if count:
                yield from (_sample("", record, at / count) for at in range(count))
            else:
                yield record

    def rows() -> Iterator[Iterable[object]]:
        first = islice(samples(), _SURVEYED_RECORDS)
        keys = dict.fromkeys(key for record in first for key, _ in _flat(record or {}))
        yield keys
        for record in samples():
            cells = dict(_flat(record or {}))
            yield map(cells.get, keys) if cells else ["unreadable"]

    return text_of_rows(name, place, "JSON", rows)


def _is_packet(key: str, node: Any) -> bool:
    """Whether a value is a packet: a list of x, y, z samples, or a list of one axis's readings."""
    if not (isinstance(node, list) and node):
        return False
    if isinstance(node[0], dict):
        return {"x", "y", "z"} <= {meaning(each).axis for each in islice(node[0], 30)}
    return len(node[0]) == 3 if isinstance(node[0], list) else bool(meaning(key).axis)


def _packet_length(key: str, node: Any, depth: int = 0) -> int:
    """The number of samples in the longest packet within a value, or 0 if it holds none."""
    if isinstance(node, dict) and depth < _MAX_DEPTH:
        nested = (each for each in node.items() if isinstance(each[1], dict | list))
        return max((_packet_length(*each, depth + 1) for each in nested), default=0)
    return len(node) if _is_packet(key, node) else 0


def _sample(key: str, node: Any, share: float, depth: int = 0) -> Any:
    """A copy of a record in which each packet is replaced by one of its samples.

    `share` says how far through the packet that sample lies, from 0 to 1.
    """
    if isinstance(node, dict) and depth < _MAX_DEPTH:
        return {name: _sample(name, value, share, depth + 1) for name, value in node.items()}
    return node[int(share * len(node) + 1e-9)] if _is_packet(key, node) else node


def _flat(record: dict[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """The plain values of a nested record, each named by the keys that lead to it."""
    for key, value in record.items():
        if isinstance(value, list) and len(value) == 3:
            value = dict(zip("xyz", value, strict=True))
        if not isinstance(value, dict | list):
            yield prefix + key, value
        elif isinstance(value, dict) and depth < _MAX_DEPTH:
            yield from _flat(value, f"{prefix}{key} ", depth + 1)


def _json_lines(text: Text) -> Iterator[dict[str, Any] | None]:
    for block in text.blocks():
        yield from (_record(line) for line in block.split(b"\n") if line.strip())


def _record(line: bytes) -> dict[str, Any] | None:
    record = parse_or_none(line)
    return record if isinstance(record, dict) else None


def _is_list_of(node: Any, kind: type) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(each, kind) for each in node)


def _is_column(node: Any) -> bool:
    """Whether a value is a list of plain values, or pandas' mapping from row numbers to them."""
    if isinstance(node, dict) and all(key.isdigit() for key in node):
        node = list(node.values())
    return isinstance(node, list) and len(node) > 3 and not isinstance(node[0], dict | list)
