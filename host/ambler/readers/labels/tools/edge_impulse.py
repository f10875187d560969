"""Reads info.labels, in which an export from Edge Impulse lists the labels of its samples."""

from collections.abc import Iterator
from typing import Any

from ambler.errors import InputError
from ambler.readers.labels.rows import Annotation, LabelExport
from ambler.readers.problems import quote

_NO_LABEL = "unlabelled"


def read_document(document: Any, place: str) -> LabelExport | None:
    """The labels in a parsed info.labels. Their times are sample numbers."""
    files = document.get("files") if isinstance(document, dict) else None
    if not (isinstance(files, list) and "version" in document):
        return None
    found = [
        Annotation(number, start, end, label, str(entry["path"]))
        for number, entry in enumerate(files, 1)
        if isinstance(entry, dict) and "path" in entry
        for start, end, label in _spans(entry, place)
    ]
    return LabelExport("Edge Impulse", found, "samples")


def _spans(entry: dict[str, Any], place: str) -> Iterator[tuple[str, str, str]]:
    label = entry["label"] if isinstance(entry.get("label"), dict) else {}
    if label.get("type") != "multi-label":
        yield "0", "", str(label.get("label") or _NO_LABEL)
        return
    try:
        for part in label["labels"]:
            # The end index is that of the last sample with the label.
            yield (
                str(part["startIndex"]),
                str(part["endIndex"] + 1),
                str(part["label"] or _NO_LABEL),
            )
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{place}: the labels of {quote(str(entry['path']))} each need a label, a startIndex "
            "and an endIndex. Export them again."
        ) from None
