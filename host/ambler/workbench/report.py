"""Writes a report's sections as a page for people and as JSON for programs.

In a table, a float is a share, a `Quantity` any other number, and None a figure that is lacking.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ambler.files import PAGE, REPORT, refuse_foreign, replacing
from ambler.reports.page import Section, write_page
from ambler.reports.text import aligned

FORMAT_VERSION = 1


class Quantity(float):
    """A number that is not to be shown as a percentage."""


def check_folder(folder: Path) -> None:
    """Refuses a folder where the report would overwrite other files. Call it before long work."""
    refuse_foreign(folder / "report.html", PAGE)
    refuse_foreign(folder / "report.json", REPORT)


def write_report(
    folder: Path, title: str, facts: Mapping[str, object], sections: Sequence[Section]
) -> dict[str, Any]:
    """Writes `report.html` and `report.json`, and returns the latter's content."""
    check_folder(folder)
    tables = {
        section.title: [dict(zip(section.rows[0], row, strict=True)) for row in section.rows[1:]]
        for section in sections
        if section.rows
    }
    document = {"format_version": FORMAT_VERSION, "title": title, **facts, "tables": tables}
    write_sections(folder / "report.html", title, sections)
    with replacing(folder / "report.json") as scratch:
        scratch.write_text(json.dumps(document, indent=1, allow_nan=False) + "\n", encoding="utf-8")
    return document


def write_sections(path: Path, title: str, sections: Sequence[Section]) -> None:
    write_page(path, title, [replace(each, rows=_shown(each.rows)) for each in sections])


def as_text(rows: Sequence[Sequence[object]]) -> str:
    return aligned(_shown(rows))


def _shown(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    return [[_cell(value) for value in row] for row in rows]


def _cell(value: object) -> str:
    if isinstance(value, Quantity):
        return f"{value:.3f}" if abs(value) < 10 else f"{value:.1f}"
    if isinstance(value, float):
        return f"{value:.1%}"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else str(value)
