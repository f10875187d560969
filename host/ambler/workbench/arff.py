"""Writes a table in WEKA's Attribute-Relation File Format."""

from pathlib import Path

from ambler.files import ARFF, refuse_foreign, replacing
from ambler.workbench.features import Table

_ESCAPES = str.maketrans(
    {"\\": r"\\", "'": r"\'", "%": r"\%", "\n": r"\n", "\r": r"\r", "\t": r"\t"}
)


def write_arff(table: Table, path: str | Path, relation: str = "ambler") -> None:
    """Writes the table for WEKA. The activity is the last column, which WEKA takes as the class."""
    refuse_foreign(Path(path), ARFF)
    classes = {name: _quoted(name) for name in sorted(set(table.activity.tolist()))}
    with (
        replacing(Path(path)) as scratch,
        scratch.open("w", encoding="utf-8", newline="\n") as file,
    ):
        file.write(f"@relation {_quoted(relation)}\n\n")
        file.writelines(f"@attribute {_quoted(name)} numeric\n" for name in table.names)
        file.write(f"@attribute activity {{{','.join(classes.values())}}}\n\n@data\n")
        numbers = "%.7g," * len(table.names)
        for row, activity in zip(table.values, table.activity.tolist(), strict=True):
            file.write(numbers % tuple(row.tolist()) + classes[activity] + "\n")


def _quoted(text: str) -> str:
    return f"'{text.translate(_ESCAPES)}'"
