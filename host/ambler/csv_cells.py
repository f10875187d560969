"""Writes users' text into CSV cells so that no spreadsheet runs it as a formula."""

import re

_FORMULA = r"[=+\-@\t\r]"


def spreadsheet_text(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text instead of running it as a formula."""
    return f"'{text}" if re.match(f"'*{_FORMULA}", text) else text


def csv_cell(text: str) -> str:
    """Text as it is written in a CSV file: guarded against formulas, and quoted if need be."""
    text = spreadsheet_text(text)
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text


def cell_text(cell: str) -> str:
    """Removes the leading apostrophe that `spreadsheet_text` adds."""
    return cell[1:] if re.match(f"'+{_FORMULA}", cell) else cell
