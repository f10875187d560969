"""Reads Label Studio's exports of labelled regions: JSON, JSON-MIN and CSV."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from ambler.readers.formats.json_values import parse_or_none
from ambler.readers.labels.rows import Annotation, LabelExport, NumberedRow

_UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")
_DATA_FILE = re.compile(r"[^/\\=]{1,255}\.(csv|tsv|json)(?=$|\?)", re.IGNORECASE)
_SERIES_LABELS = "timeserieslabels"

_Region = tuple[str, dict[str, Any]]
"""The name of the control that made a region, and its start, end and labels."""


def read_document(document: Any) -> LabelExport | None:
    """The regions in a parsed export, which is one task or a list of them."""
    tasks = document if isinstance(document, list) else [document]
    # JSON-MIN and CSV have an entry for each annotation of a task. The last one counts.
    by_task = {
        str(task.get("id", number)): (_data_file(task), regions)
        for number, task in enumerate(tasks)
        if isinstance(task, dict) and (regions := list(_regions(task)))
    }
    if not by_task:
        return None
    names_files = len({_data_file(task) for task in tasks if isinstance(task, dict)}) > 1
    found: list[Annotation] = []
    instants, is_series = 0, False
    for file, regions in by_task.values():
        for control, region in regions:
            is_series = is_series or _SERIES_LABELS in region
            start, end = str(region["start"]), str(region["end"])
            if region.get("instant") or start == end:
                instants += 1
                continue
            label = str(_labels(region)[0])
            found.append(
                Annotation(len(found) + 1, start, end, label, file if names_files else "", control)
            )
    # A region of a series has values of its time column. One of a sound track has seconds.
    return LabelExport("Label Studio", found, "own" if is_series else "s", instants=instants)


def holds_regions(row: list[str]) -> bool:
    """Whether a row of a table has a list of regions, as JSON, in one of its cells."""
    return any(cell.startswith('[{"') and cell.endswith("}]") for cell in row)


def read_table(rows: list[NumberedRow]) -> LabelExport | None:
    """The regions in a CSV export, which has a row for each annotation, and JSON in its cells."""
    if not any(holds_regions(row) for _, row in rows):
        return None
    names = rows[0][1]
    return read_document([dict(zip(names, map(_parsed, row), strict=False)) for _, row in rows[1:]])


def _parsed(cell: str) -> Any:
    return parse_or_none(cell.encode()) if cell.startswith("[{") else cell


def _regions(task: dict[str, Any]) -> Iterator[_Region]:
    """The labelled regions of a task's ground truth, or else of its last annotation."""
    annotations = _objects(task.get("annotations", task.get("completions")))
    kept = [each for each in annotations if not each.get("was_cancelled")]
    if kept:
        chosen = next((each for each in kept if each.get("ground_truth")), kept[-1])
        results = _objects(chosen.get("result"))
        values = [(str(each.get("from_name", "")), each.get("value")) for each in results]
    else:
        values = [(name, each) for name, cell in task.items() for each in _objects(cell)]
    for control, value in values:
        if isinstance(value, dict) and {"start", "end"} <= value.keys() and _labels(value):
            yield control, value


def _labels(region: dict[str, Any]) -> list[Any]:
    labels = region.get(_SERIES_LABELS, region.get("labels"))
    return labels if isinstance(labels, list) else []


def _objects(node: Any) -> list[dict[str, Any]]:
    return [each for each in node if isinstance(each, dict)] if isinstance(node, list) else []


def _data_file(task: dict[str, Any]) -> str:
    """The name that a task's file had before it was uploaded, or "" if it names none."""
    data = task["data"] if isinstance(task.get("data"), dict) else task
    for value in data.values():
        if isinstance(value, str) and (found := _DATA_FILE.search(unquote(value[:2000]))):
            return _UPLOAD_PREFIX.sub("", found[0])
    return ""
